"""Run import-linter on the whole source, with the contracts in pyproject.toml.

It reads only .py files. So it gets a copy in which each Cython file and stub is a .py file that
holds nothing but its imports, on their own lines. Three ways around the layers, which it cannot
see, are checked here too. The argument is the source folder.
"""

import ast
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
OTHER_SUFFIXES = (".pyx", ".pxd", ".pxi", ".pyi")
IMPORT = re.compile(
    r"^[ \t]*(from +[\w.]+ +c?import +(?:\([^)]*\)|.+)|c?import +[\w.]+.*|include +\".+\")", re.M
)
INCLUDED = re.compile(r'^include "(.+)"', re.M)
FUNCTION, CALL = re.compile(r"^cdef [^(=\n]*?(\w+)\(", re.M), re.compile(r"(?<![\w.])(\w+)\(")
DYNAMIC_IMPORTS = ("import_module", "__import__")
# The top layer loads its lazy parts, and `extras` loads optional packages.
MAY_IMPORT_BY_NAME = ("__init__.py", "_base/extras.py")
DEFINITION = re.compile(r"def (_\w+)|self\.(_\w+)|^    (_\w+):", re.M)
COMPILED_HALVES = {"_model": ("_bindings",), "numba_api": ("_bindings",)}
OTHER_LIBRARIES = {"_asdict", "_fields", "_replace", "_getvalue"}  # of named tuples, and of Numba


def as_python(statement: str) -> str:
    """A Cython import, on one line."""
    if included := re.fullmatch(r'include +"([\w/]+)\.pxi"', statement):
        folder, _, name = included[1].rpartition("/")
        return f"from .{folder} import {name}"
    return re.sub(r"\bcimport\b", "import", " ".join(re.sub("#.*", "", statement).split()))


def mirror(source: Path, copy: Path) -> None:
    """Copy the .py files, and add the other files' imports to those of the same name."""
    for path in sorted(source.rglob("*.p*"), key=lambda path: path.suffix != ".py"):
        if path.suffix not in (".py", *OTHER_SUFFIXES):
            continue
        target = (copy / path.relative_to(source)).with_suffix(".py")
        target.parent.mkdir(parents=True, exist_ok=True)
        text = path.read_text("utf-8")
        if path.suffix != ".py":
            found = {text.count("\n", 0, m.start(1)): m[1] for m in IMPORT.finditer(text)}
            lines = range(max(found, default=-1) + 1)
            text = "".join(as_python(found.get(line, "")) + "\n" for line in lines)
        with target.open("a", encoding="utf-8") as stream:
            stream.write(text)


def imports_by_name(tree: ast.Module) -> Iterator[int]:
    """The lines that import a module whose name is only known when they run."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(DYNAMIC_IMPORTS):
            yield node.lineno


def private_names_defined(package: Path, layer: str) -> set[str]:
    """The attributes and methods with a leading underscore that a layer gives its own classes."""
    names: set[str] = set()
    for each in (layer, *COMPILED_HALVES.get(layer, ())):
        for path in [*package.glob(f"{each}.py"), *package.glob(f"{each}/**/*.py*")]:
            if path.suffix in (".py", ".pyi"):
                names.update(*DEFINITION.findall(path.read_text("utf-8")))
    return names


def foreign_attributes(tree: ast.Module, own: set[str]) -> Iterator[int]:
    """The lines that use a private attribute which is not among these."""
    for node in ast.walk(tree):
        is_private = isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)
        if is_private and node.attr not in own | OTHER_LIBRARIES:
            yield node.lineno


def used_too_early(module: Path) -> Iterator[str]:
    """The functions that a part of a compiled module calls, though a later part defines them."""
    names = INCLUDED.findall(module.read_text("utf-8"))
    parts = [(module.parent / name).read_text("utf-8") for name in names]
    for place, (name, text) in enumerate(zip(names, parts, strict=True)):
        later = {function for part in parts[place + 1 :] for function in FUNCTION.findall(part)}
        called = set(CALL.findall(re.sub(r'(?s)""".*?"""|#[^\n]*', "", text)))
        yield from (f"{name}:{function}" for function in sorted(called & later))


def check_ways_around(package: Path) -> bool:
    """Print the verdict on each in import-linter's form, and return whether all are kept."""
    by_name, private = [], []
    for path in sorted(package.rglob("*.py")):
        name = path.relative_to(package)
        tree = ast.parse(path.read_text("utf-8"))
        if name.as_posix() not in MAY_IMPORT_BY_NAME:
            by_name += [f"{name}:{line}" for line in imports_by_name(tree)]
        own = private_names_defined(package, name.parts[0].removesuffix(".py"))
        private += [f"{name}:{line}" for line in foreign_attributes(tree, own)]
    early = [fault for path in package.glob("_core/**/*.pyx") for fault in used_too_early(path)]
    for rule, faults in [
        ("A part of a kernel uses only those before it", early),
        ("No module is imported by its name", by_name),
        ("No layer uses another's private attributes", private),
    ]:
        print(rule, "BROKEN" if faults else "KEPT", *faults)
    return not (by_name or private or early)


def main(source: Path = ROOT / "src") -> int:
    """Return the exit code."""
    if not check_ways_around(source / "qrstock"):
        return 1
    with tempfile.TemporaryDirectory() as copy:
        mirror(Path(source), Path(copy))
        command = [Path(sys.executable).with_name("lint-imports"), "--no-cache", "--no-logo"]
        shutil.copy(ROOT / "pyproject.toml", copy)
        environment = os.environ | {"PYTHONPATH": copy}
        return subprocess.run(command, cwd=copy, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))
