"""The pickle format: a kind, a version and plain data, so that classes can change freely.

Users' pickles name `qrstock._stored.load`, so it must never move. When a state changes shape,
raise VERSION, let its builder take the older states too, and add a sample to the tests.

Format 2 adds the fields and figures of exact items and overall targets, which all have defaults,
and to Scenarios the `changes` that made them, and `z`. Format 3 adds a Model's `tolerance`,
`lost_sales` and `component_risk`, the two factors among a Solver's inputs, a History's `sold_out`,
a Plan's positions and reasons, and the Simulation. Format 4 adds the fields `lead_time` and
`lead_time_sd`, a Replay's varying lead times, the RollingSolver, and a Model's limits, targets,
correlations and suppliers, the JointSolution, and a Plan's orders to suppliers.
"""

import copyreg
from collections.abc import Callable
from typing import Any, TypeVar

from ._base.errors import InputError

VERSION = 4
_Builder = TypeVar("_Builder", bound=Callable[..., object])
_BUILDERS: dict[str, Callable[..., object]] = {}
_LOADERS: list[Callable[[], object]] = []


def opens(kind: str) -> Callable[[_Builder], _Builder]:
    """Mark the class or function that takes a stored state of this kind as its arguments."""

    def register(builder: _Builder) -> _Builder:
        _BUILDERS[kind] = builder
        return builder

    return register


def keeps_format(record: type) -> None:
    """Store a dataclass of a lower layer as its fields."""
    opens(record.__name__)(record)
    copyreg.pickle(record, lambda instance: reduce_to(record.__name__, dict(vars(instance))))


def when_unknown(load_the_rest: Callable[[], object]) -> None:
    """Name what defines the classes that `import qrstock` leaves until they are first used."""
    _LOADERS.append(load_the_rest)


def reduce_to(kind: str, state: dict[str, Any]) -> tuple[Any, ...]:
    """What `__reduce__` returns."""
    return load, (kind, VERSION, state)


def load(kind: str, version: int, state: dict[str, Any]) -> object:
    """Rebuild a pickled object."""
    if version > VERSION:
        raise InputError(f"this {kind} was saved by a newer qrstock (format {version}); upgrade")
    if kind not in _BUILDERS:
        for load_the_rest in _LOADERS:
            load_the_rest()
    return _BUILDERS[kind](**state)
