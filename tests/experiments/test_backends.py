"""What the backends do when a worker is replaced."""

import subprocess
import sys

import pytest

GROWING = """
import os, sys, time
from rumgym.experiments.backends import joblib_backend

def work(k):
    if hasattr(sys, "kept"):
        sys.kept = b"x" * 350_000_000
        time.sleep(1.1)  # joblib looks at a worker's memory at most once a second
    else:
        sys.kept = None
    return k, os.getpid()

with joblib_backend(2) as call_each:
    done, workers = zip(*call_each(work, [(k,) for k in range(8)]))
assert sorted(done) == list(range(8)) and len(set(workers)) > 2
"""


def test_a_worker_that_has_grown_is_replaced_without_loss_or_alarm():
    pytest.importorskip("psutil", reason="without it, joblib does not watch memory")
    done = subprocess.run([sys.executable, "-c", GROWING], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
