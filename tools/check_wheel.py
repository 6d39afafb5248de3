"""Do what a release does, on this machine: python tools/check_wheel.py FOLDER

It builds the sdist, builds a wheel from that, and runs cibuildwheel's test as pyproject.toml has
it, in a clean environment. FOLDER is emptied first, and its passed.txt lists the tests that passed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
CIBUILDWHEEL = PROJECT["tool"]["cibuildwheel"]
# A pytest plugin, so that the command itself can stay as it is.
RECORDER = """
import os

def pytest_runtest_logreport(report):
    if report.when == "call" and report.passed:
        with open(os.environ["QRSTOCK_PASSED"], "a", encoding="utf-8") as passed:
            print(report.nodeid, file=passed)
"""


def build(folder: Path) -> tuple[Path, Path]:
    """The sdist and the wheel. Without a flag, `build` makes the second from the first."""
    log = folder / "build.log"
    with log.open("w") as stream:
        command = [sys.executable, "-m", "build", "--outdir", str(folder), str(ROOT)]
        if subprocess.run(command, stdout=stream, stderr=subprocess.STDOUT).returncode:
            sys.exit(log.read_text())
    return next(folder.glob("*.tar.gz")), next(folder.glob("*.whl"))


def unpack(sdist: Path, folder: Path) -> Path:
    shutil.unpack_archive(sdist, folder, filter="data")
    return folder / sdist.name.removesuffix(".tar.gz")


def take_test_sources(unpacked: Path) -> Path:
    """A release takes them from the sdist too, so one that is missing there fails here."""
    sources = unpacked.with_name("sources")
    sources.mkdir()
    for name in CIBUILDWHEEL["test-sources"]:
        shutil.move(unpacked / name, sources / name)
    shutil.rmtree(unpacked)
    return sources


def main(folder: Path) -> int:
    """Return the test command's exit code."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    (folder / "passed.txt").touch()
    sdist, wheel = build(folder)

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        sources = take_test_sources(unpack(sdist, scratch))
        venv.create(scratch / "venv", with_pip=True)
        programs = scratch / "venv" / "bin"
        wanted = f"{wheel}[{','.join(CIBUILDWHEEL['test-extras'])}]"
        subprocess.run([programs / "python", "-m", "pip", "install", "--quiet", wanted], check=True)

        (scratch / "recorder.py").write_text(RECORDER)
        environment = os.environ | {
            "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(scratch),
            "PYTEST_ADDOPTS": "-p recorder",
            "QRSTOCK_PASSED": str(folder / "passed.txt"),
        }
        command = CIBUILDWHEEL["test-command"]
        return subprocess.run(command, shell=True, cwd=sources, env=environment).returncode


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
