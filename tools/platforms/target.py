"""What a recipe hands over, once it has set a platform up."""

from dataclasses import dataclass, field
from pathlib import Path

PLANNERS_EXTRAS = ("excel", "frame", "plot")
# For the targets that vary the platform or the compiler. Debian's trixie has its source.
PYTHON = "3.13"
PYTHON_DIGITS = PYTHON.replace(".", "")


@dataclass(frozen=True)
class Target:
    """An interpreter, and how to build and test a wheel for it."""

    python: Path  # the interpreter, or a script that starts it under an emulator
    builder: Path  # one of the same version that runs natively, for setup.py
    triple: str | None = None  # uv's name for the platform, unless it is the builder's
    building: dict[str, str] = field(default_factory=dict)  # setup.py's environment
    extras: tuple[str, ...] = PLANNERS_EXTRAS  # besides those of cibuildwheel's test
    lowest: bool = False  # take the lowest version that pyproject.toml allows of each package
    tests: tuple[str, ...] = ()  # pytest's arguments, where the whole suite takes too long


def numpy_headers(folder: Path) -> Path:
    """The target's own, which a cross build must see before the builder's."""
    return folder / "site" / "numpy" / "_core" / "include"
