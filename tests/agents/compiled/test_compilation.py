"""Kernels are cached, the first compilation is announced, and no cache is needed."""

import os
import subprocess
import sys

from support import assert_close, python


def test_only_the_first_process_compiles_and_it_says_so(tmp_path):
    command = [sys.executable, "-m", "rumgym", "compare", "--seeds", "1"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
    assert "12.964" in first.stdout
    assert "12.964" in second.stdout


def test_with_no_writable_folder_and_a_processor_without_wide_vectors():
    code = """
import errno, numba.core.caching
def refuse(self): raise OSError(errno.EROFS, "Read-only file system")
numba.core.caching._CacheLocator.ensure_cache_path = refuse
import gymnasium, rumgym, rumgym_agents as ra
print(rumgym.run(ra.OFTRL(ra.Logit(5), recency=3), gymnasium.make("rumgym/Replay-v0")).regret)
"""
    printed = python(code, env=os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""})
    assert_close(float(printed), 6.461940008, 5e-10)
