"""Random demand for the members of a family, with their laws and correlations."""

from typing import NamedTuple

import numpy as np

from .._base.errors import bad_value
from .._base.fields import Floats
from .._base.variance import growth_of, lead_times
from .grid import Grid
from .inputs import Items

_SAMPLE = 20_000  # draws by which a correlation is tuned
_NEAR_ENOUGH = 0.03  # in a correlation


class Process(NamedTuple):
    """One item's demand in a period of the grid."""

    law: str
    mean: float
    variance: float
    drift: float  # the variance of a factor on the mean, which holds for a year
    correlation: float = 0  # of the normal numbers behind it with its parent's
    gain: float = 1  # on its loadings, since its law follows those numbers only so closely


def _process_of(model: Items, item: int, linear: float, square: float, period: float) -> Process:
    """From the growth of its variance."""
    law, rate = model.law_of(item), model.annual_demand[item]
    if law == "negative_binomial" and linear <= rate * (1 + 1e-9):
        law, linear = "poisson", rate
    return Process(law, rate * period, linear * period, square / rate**2)


def _draw(
    process: Process, rng: np.random.Generator, sizes: Floats, shape: tuple[int, ...]
) -> Floats:
    """`sizes` are the shares of a period's mean demand, and broadcast to the shape."""
    mean = process.mean * (sizes.item() if sizes.size == 1 else sizes)
    dispersion = process.variance / process.mean
    if process.law == "poisson":
        return rng.poisson(mean, shape).astype(float)
    if process.law == "negative_binomial":
        return rng.negative_binomial(mean / (dispersion - 1), 1 / dispersion, shape).astype(float)
    if process.law == "gamma" and dispersion > 0:
        return rng.gamma(mean / dispersion, dispersion, shape)
    if process.law in ("normal", "gamma"):
        return _scaled(process, rng.standard_normal(shape), sizes)
    raise NotImplementedError(f"the {process.law} distribution has no draws in _draw()")


def _scaled(process: Process, normal: Floats, sizes: Floats) -> Floats:
    normal *= np.sqrt(process.variance * sizes)
    normal += process.mean * sizes
    return normal


def in_the_order_of(normal: Floats, drawn: Floats) -> Floats:
    """The same draws, ranked like the normal numbers, which gives them a Gaussian copula."""
    ranked = np.empty(drawn.shape)
    np.put_along_axis(ranked, normal.argsort(axis=0), np.sort(drawn, axis=0), axis=0)
    return ranked


def _tuned(parent: Process, own: Process, wanted: float) -> float | None:
    """The correlation of the normal numbers that gives the demands theirs; None if none does."""
    rng, whole = np.random.default_rng(0), np.ones(1)
    first, second = rng.standard_normal((2, _SAMPLE))
    theirs = in_the_order_of(first, _draw(parent, rng, whole, (_SAMPLE,)))
    ours = _draw(own, rng, whole, (_SAMPLE,))
    if not (np.ptp(theirs) and np.ptp(ours)):
        return wanted
    low, high = -1.0, 1.0
    for _ in range(9):
        middle = (low + high) / 2
        normal = middle * first + np.sqrt(1 - middle**2) * second
        found = np.corrcoef(theirs, in_the_order_of(normal, ours))[0, 1]
        low, high = (middle, high) if found < wanted else (low, middle)
    return middle if abs(found - wanted) < _NEAR_ENOUGH else None


def _gain(process: Process) -> float:
    """To first order, two demands have their normal numbers' correlation over both gains."""
    rng = np.random.default_rng(0)
    drawn = np.sort(_draw(process, rng, np.ones(1), (_SAMPLE,)))
    if process.law == "normal" or not np.ptp(drawn):
        return 1
    return float(1 / np.corrcoef(drawn, np.sort(rng.standard_normal(_SAMPLE)))[0, 1])


def processes_of(model: Items, members: np.ndarray, grid: Grid) -> list[Process]:
    """The parent comes first. Two demands covary only while both of their lead times run."""
    times = lead_times(model, members)
    processes = [
        _process_of(model, item, linear, square, grid.period)
        for item, linear, square in zip(
            members.tolist(), *growth_of(model, model.laws, members), strict=True
        )
    ]
    if model.loadings is not None:  # which hold the family's own correlations too
        return [each._replace(gain=_gain(each)) for each in processes]
    parent = processes[0]
    for place, item in enumerate(members[1:].tolist(), 1):
        if not (given := model.correlation[item]):
            continue
        shorter, longer = sorted([times[0], times[place]])
        most, own = np.sqrt(shorter / longer) if longer else 1, processes[place]
        if abs(given) > most * (1 + 1e-9):
            rule = (
                f"its lead time and its parent's differ so much that it can be at most {most:.3g}"
            )
            raise bad_value(model.names[item], "correlation", given, f"to be simulated, {rule}")
        correlation: float | None = float(np.clip(given / most, -1, 1))
        if {parent.law, own.law} != {"normal"}:
            correlation = _tuned(parent, own, given / most)
        if correlation is None:
            rule = "its law and its parent's cannot be so closely tied, so it cannot be simulated"
            raise bad_value(model.names[item], "correlation", given, rule)
        processes[place] = own._replace(correlation=correlation)
    return processes


def drift_of(
    process: Process, rng: np.random.Generator, runs: int, normal: Floats | None
) -> Floats:
    """A column with each run's factor on the mean, ranked like the `normal` numbers if any."""
    if not process.drift:
        return np.ones((1, 1))
    drawn = rng.gamma(1 / process.drift, process.drift, runs).clip(1e-9)
    return (drawn if normal is None else in_the_order_of(normal, drawn))[:, None]


def normals_of_family(
    processes: list[Process], rng: np.random.Generator, shape: tuple[int, int]
) -> list[Floats | None]:
    """The numbers that tie components to their parent; None for a member that is not tied."""
    if not any(each.correlation for each in processes):
        return [None] * len(processes)
    shared = rng.standard_normal(shape)
    normals: list[Floats | None] = [shared]
    for process in processes[1:]:
        if process.correlation:
            own = rng.normal(0, np.sqrt(1 - process.correlation**2), shape)
            normals.append(process.correlation * shared + own)
        else:
            normals.append(None)
    return normals


def draw_demand(
    process: Process,
    rng: np.random.Generator,
    drift: Floats,
    shares: Floats,
    shape: tuple[int, int],
    normal: Floats | None,
) -> Floats:
    """By run and step, following the `normal` numbers if any. The steps make up whole periods."""
    sizes = drift * (shares if len(shares) == 1 else np.resize(shares, shape[1]))
    if normal is None:
        return _draw(process, rng, sizes, shape)
    if process.law == "normal":
        return _scaled(process, normal, sizes)
    # Draws may change places only with those that have the same mean.
    drawn = _draw(process, rng, sizes, shape)
    alike = (shape[0], -1, len(shares)) if drift.size > 1 else (1, -1, len(shares))
    pair = (each.reshape(alike).swapaxes(0, 1) for each in (normal, drawn))
    return np.ascontiguousarray(in_the_order_of(*pair).swapaxes(0, 1)).reshape(shape)
