"""Build a target's wheel from the sdist, and install it with its dependencies."""

import re
import sys
from pathlib import Path

from ..check_wheel import CIBUILDWHEEL, PROJECT
from .shell import Shell
from .target import Target

# Unlike pip, uv can choose the lowest versions, and the dependencies of another platform.
UV = (sys.executable, "-m", "uv", "--no-progress")
WORKBOOK_WRITERS = ("openpyxl", "xlwt")  # with which the tests make their own


def requirements(target: Target) -> list[str]:
    project = PROJECT["project"]
    needed = list(project["dependencies"])
    for extra in (*CIBUILDWHEEL["test-extras"], *target.extras):
        needed += project["optional-dependencies"][extra]
    return needed


def install_wheel(shell: Shell, target: Target, source: Path) -> Path:
    """`source` is the unpacked sdist. Return the folder that holds the packages."""
    site, tools = shell.folder / "site", shell.folder / "tools"
    versions = ["--resolution", "lowest-direct"] if target.lowest else []
    install = [*UV, "pip", "install", "--only-binary", ":all:"]
    to_site = [*install, "--python", str(target.builder), "--target", str(site)]
    if target.triple:
        to_site += ["--python-platform", target.triple]
    shell.run(*to_site, *versions, *requirements(target))
    if "excel" in target.extras:
        shell.run(*to_site, *WORKBOOK_WRITERS)

    # Cython must read the declarations of the NumPy whose headers the compiler gets.
    numpy = re.sub(r"numpy-(.*)\.dist-info", r"numpy==\1", next(site.glob("numpy-*")).name)
    shell.run(*UV, "venv", "--python", target.builder, tools)
    shell.run(*install, "--python", tools, *versions, *PROJECT["build-system"]["requires"], numpy)
    shell.run(*install, "--python", tools, "build")
    build = ["-m", "build", "--wheel", "--no-isolation", "--outdir", str(shell.folder)]
    shell.run(tools / "bin" / "python", *build, source, env=target.building)
    shell.run(*to_site, "--no-deps", next(shell.folder.glob("*.whl")))
    return site
