"""The command line, pointed at a book of one light chapter."""

import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from growfish import cli
from growfish.rerun import chapters

BOOK = Path(__file__).parent / "book"
LAUNCH = f"""
import pathlib, signal, sys
from growfish import cli
from growfish.rerun import chapters
signal.signal(signal.SIGINT, signal.default_int_handler)
chapters.BOOK = pathlib.Path({str(BOOK)!r})
sys.exit(cli.main())
"""


@pytest.fixture
def light_book(monkeypatch, tmp_path):
    monkeypatch.setattr(chapters, "BOOK", BOOK)
    monkeypatch.chdir(tmp_path)
    Path("fish.csv").write_text("age,length,sex\n1,20,F\n2,30,M\n", encoding="utf-8")


@pytest.fixture
def growfish(light_book, capsys):
    """Run the command in this process. Gives its exit status, and all that it printed."""

    def call(*arguments):
        status = cli.main([str(each) for each in arguments])
        return status, "".join(capsys.readouterr())

    return call


@pytest.fixture
def launch(light_book):
    """Start the command as a process of its own."""
    started = []

    def start(*arguments, **options):
        command = [sys.executable, "-c", LAUNCH, *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        started.append(subprocess.Popen(command, **pipes, encoding="utf-8", **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()


class Gate:
    """Holds the runs that are given it as their `gate` parameter, until it is opened."""

    def __init__(self, path):
        self.path = path

    def open(self):
        self.path.touch()

    def kernels(self):
        return [int(path.suffixes[0][1:]) for path in self.path.parent.glob("gate.*.pid")]

    def wait_for_kernels(self, count):
        return self.eventually(lambda: len(self.kernels()) >= count)

    def kernels_end(self):
        return self.eventually(lambda: not any(map(self.running, self.kernels())))

    @staticmethod
    def running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    @staticmethod
    def eventually(holds):
        for _ in range(1200):
            if holds():
                return True
            time.sleep(0.1)
        return False


@pytest.fixture
def gate(tmp_path):
    gate = Gate(tmp_path / "gate")
    yield gate
    gate.open()
