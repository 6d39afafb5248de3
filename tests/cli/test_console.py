"""The command as a process: its pipes, terminals and full disks."""

import contextlib
import errno
import io
import os
import subprocess
import sys

import click
import numpy as np
import pytest

from qrstock._cli import console, main

from ..files.test_reading import CLEAN
from ..writing import write

COMMAND = [sys.executable, "-m", "qrstock"]


@pytest.fixture
def items(tmp_path):
    return write(tmp_path, CLEAN)


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("arguments", ["solve items.csv --format json", "template", "--help"])
def test_output_that_is_cut_short_is_an_error(items, unbuffered, arguments):
    pytest.importorskip("resource")
    program = """
import resource, runpy
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
runpy.run_module("qrstock", run_name="__main__")
"""
    with items.with_name("out").open("wb") as output:
        run = subprocess.run(
            [sys.executable, "-Bc", program, *arguments.split()],
            cwd=items.parent,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            stdout=output,
            stderr=subprocess.PIPE,
            text=True,
            check=False,
        )
    assert run.returncode == 2
    assert run.stderr.endswith("File too large\n")
    assert "Exception" not in run.stderr


def test_no_standard_output_is_an_error(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    with pytest.raises(SystemExit, match="2"):
        main(["template"])


def test_a_closed_pipe_on_windows_is_a_broken_pipe(monkeypatch):
    class ClosedPipe(io.BytesIO):
        def write(self, data):
            if data:
                raise OSError(errno.EINVAL, "Invalid argument")
            return super().write(data)

    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(ClosedPipe()))
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(BrokenPipeError):
        console.emit("plan")


def test_a_name_with_brackets_is_no_pattern_on_windows(tmp_path, monkeypatch, capsys):
    write(tmp_path, "not a table", "items1.csv")
    path = write(tmp_path, CLEAN, "items[1].csv")
    monkeypatch.setattr(sys, "argv", ["qrstock", "solve", str(path)])
    monkeypatch.setattr(click.core, "os", type("os", (), vars(os) | {"name": "nt"}))
    main(standalone_mode=False)
    assert "2 items" in capsys.readouterr().out


def test_the_classic_console_gets_no_escape_codes(monkeypatch):
    """There, rich sets colours through Windows' own calls, and writes plain text."""

    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr("rich.console.Console._detect_color_system", lambda console: None)
    console.tell("[red]:x: a warning" * 9, "yellow")
    assert sys.stderr.getvalue() == "[red]:x: a warning" * 9 + "\n"


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal(items):
    ours, theirs = os.openpty()
    with items.with_name("out").open("wb") as output:
        process = subprocess.Popen(
            [*COMMAND, "solve", items, "--format", "csv"],
            stdout=output,
            stderr=theirs,
            env=os.environ | {"TERM": "xterm"},
        )
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError):  # how Linux says that the other end has closed
        while chunk := os.read(ours, 1024):  # as it comes: macOS queues no more than this
            shown += chunk
    os.close(ours)
    assert process.wait() == 0
    assert b"Reading items.csv" in shown
    assert items.with_name("out").read_bytes().startswith(b"name,")


def test_running_out_of_memory_says_what_to_do(capsys):
    with pytest.raises(SystemExit, match="2"), console.exit_codes():
        np.empty(2**60, np.uint8)
    assert capsys.readouterr().err.startswith("error: out of memory. Use --where")
