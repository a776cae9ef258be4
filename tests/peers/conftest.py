"""These tests need Spot, Storm, Spin, Graphviz and a C compiler besides cargo. $PPTL names the binary."""

import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def binary():
    return Path(os.environ["PPTL"]).resolve()


@pytest.fixture(scope="session")
def pptl(binary):
    def run(*arguments, stdin=""):
        done = subprocess.run([binary, *map(str, arguments)], input=stdin, capture_output=True, text=True)
        assert done.returncode in (0, 1), done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def rewrite():
    command = ["cargo", "run", "--quiet", "--package", "pptl-hoa", "--example", "rewrite"]
    return lambda text: subprocess.check_output(command, input=text, text=True)
