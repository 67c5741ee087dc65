"""Running the command line in tests."""

import json
from functools import cache

from typer import testing
from typer.main import get_command

from rumgym.cli import app

testing._get_command = cache(get_command)  # or each call would build the options of all the commands anew

OWN_AGENTS = """
import os, pathlib, time
import numpy as np

class Last:
    def __init__(self, n, pause=0.0):
        self.n, self.pause = n, pause
    def reset(self, seed=None):
        time.sleep(self.pause)
        print("noise on standard output")
        if "RUN_LOG" in os.environ:
            with open(os.environ["RUN_LOG"], "a") as log:
                log.write(f"{seed}\\n")
        self.best, self.seed = 0, seed
    def act(self):
        return np.eye(self.n)[self.best]
    def update(self, payoff):
        self.best = np.argmax(payoff)

class Brittle(Last):
    def update(self, payoff):
        if self.seed == 1:
            raise RuntimeError("<b>broke</b>")
"""


def cli(*arguments, status=0, columns=1000):
    """By default on a screen so wide that nothing wraps."""
    runner = testing.CliRunner(env={"COLUMNS": str(columns)})
    result = runner.invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def cli_json(*arguments, status=0):
    return json.loads(cli(*arguments, "--json", status=status).stdout)


def numbers(runs):
    """Runs without their timings."""
    return [{key: value for key, value in run.items() if "seconds" not in key} for run in runs]
