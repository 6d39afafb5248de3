"""python -m tools.platforms [TARGET ...] [-- pytest's arguments]

For each target: build a wheel from the sdist, see that `qrstock plan` writes the same orders as
this interpreter's qrstock does, and run the tests. Each has a log in build/platforms.
"""

import os
import shutil
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from ..check_wheel import ROOT, take_test_sources, unpack
from . import linux, orders, windows
from .shell import WORK, CheckFailed, Shell
from .target import Target
from .wheel import install_wheel

# The slowest come first, so that all cores finish together.
RECIPES: dict[str, Callable[[Shell], Target]] = {
    "aarch64": linux.aarch64,
    "windows-clang-cl": windows.clang_cl,
    "windows-mingw": windows.mingw,
    "musl": linux.musl,
    "thread-sanitizer": linux.thread_sanitizer,
    "lowest": linux.lowest,
    "3.12": partial(linux.cpython, "python=3.12"),
    "3.13": partial(linux.cpython, "python=3.13"),
    "3.14": partial(linux.cpython, "python=3.14"),
    "3.14t": partial(linux.cpython, "python-freethreading=3.14"),
    "3.15": partial(linux.cpython, "python=3.15"),
}


def empty_shell(folder: Path) -> Shell:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return Shell(folder)


def check(name: str, reference: Path, pytest_arguments: list[str]) -> bool:
    """Print the target's result. `reference` holds the sdist and this machine's orders."""
    shell, start = empty_shell(WORK / name), time.monotonic()
    source = unpack(next(reference.glob("*.tar.gz")), shell.folder)
    try:
        target = RECIPES[name](shell)
        env = {"PYTHONPATH": str(install_wheel(shell, target, source))}
        for written in orders.write_plans(shell, target.python, env, "excel" in target.extras):
            orders.compare(written, reference / written.name)
        sources = take_test_sources(source)
        tests = pytest_arguments or target.tests
        shell.run(target.python, "-m", "pytest", "-q", *tests, cwd=sources, env=env)
    except CheckFailed as error:
        print(f"{name}: FAILED, since {error}. See {shell.log}", flush=True)
        return False
    minutes = (time.monotonic() - start) / 60
    print(f"{name}: the same orders; {shell.last_line()}; {minutes:.0f} min in all", flush=True)
    return True


def main(arguments: list[str]) -> int:
    split = arguments.index("--") if "--" in arguments else len(arguments)
    names, pytest_arguments = arguments[:split] or list(RECIPES), arguments[split + 1 :]
    for name in names:
        if name not in RECIPES:
            sys.exit(f"There is no target {name!r}. Choose from {', '.join(RECIPES)}.")

    # Named for the first target, so that two runs on different targets can share the machine.
    shell = empty_shell(WORK / f"reference-{names[0]}")
    try:
        shell.run(sys.executable, "-m", "build", "--sdist", "--no-isolation", "-o", ".", ROOT)
        orders.write_plans(shell, Path(sys.executable), {}, has_excel=True)
    except CheckFailed as error:
        sys.exit(f"{error}. See {shell.log}")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = pool.map(lambda name: check(name, shell.folder, pytest_arguments), names)
        return 0 if all(list(passed)) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
