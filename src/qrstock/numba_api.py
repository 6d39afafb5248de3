"""Solve inside `numba.njit`.

Importing this module lets a `Solver` or a `RollingSolver` be passed into compiled code. The
functions mirror those of cython_api.pxd; see docs/guides/loops.md.
"""

import ctypes
from typing import Any

import numpy as np

from ._base.extras import require
from ._base.fields import Floats, Mask
from ._history_api.rolling import RollingSolver
from ._model.solver import Solver

numba = require("numba", "numba")

from numba.core import cgutils, types  # noqa: E402
from numba.extending import (  # noqa: E402
    NativeValue,
    get_cython_function_address,
    intrinsic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

__all__ = ["observe", "optimality_gap", "order_now", "shadow_price", "solve", "variable_cost"]

_POINTER, _DOUBLE = ctypes.c_void_p, ctypes.c_double


def _c_function(name: str, result: Any, *arguments: Any) -> Any:
    address = get_cython_function_address("qrstock.cython_api", name)
    return ctypes.CFUNCTYPE(result, _POINTER, *arguments)(address)


_size = _c_function("size", ctypes.c_ssize_t)
_solve = _c_function("solve", ctypes.c_int, _DOUBLE, _POINTER, _POINTER)
_observe = _c_function("observe", ctypes.c_int, _POINTER, _POINTER)
_order_now = _c_function("order_now", ctypes.c_int, _POINTER, _POINTER, ctypes.c_ssize_t, _POINTER)
_variable_cost = _c_function("variable_cost", _DOUBLE)
_shadow_price = _c_function("shadow_price", _DOUBLE)
_optimality_gap = _c_function("optimality_gap", _DOUBLE)


class _SolverType(types.Type):
    """In compiled code, a Solver is its handle, with a counted reference that keeps it alive."""


@register_model(_SolverType)
class _SolverModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        members = [("owner", types.MemInfoPointer(types.voidptr)), ("handle", types.voidptr)]
        super().__init__(manager, kind, members)


_SOLVER = _SolverType("qrstock.Solver")
_OUTPUT = types.float64[::1]
typeof_impl.register(Solver)(lambda solver, context: _SOLVER)
typeof_impl.register(RollingSolver)(lambda solver, context: _SOLVER)


@unbox(_SolverType)
def _unbox_solver(_: Any, solver: Any, c: Any) -> Any:
    address = c.pyapi.call_method(solver, "_address")
    native = cgutils.create_struct_proxy(_SOLVER)(c.context, c.builder)
    with c.builder.if_then(cgutils.is_not_null(c.builder, address)):
        native.handle = c.pyapi.long_as_voidptr(address)
        native.owner = c.pyapi.nrt_meminfo_new_from_pyobject(native.handle, solver)
        c.pyapi.decref(address)
    return NativeValue(native._getvalue(), is_error=cgutils.is_null(c.builder, address))


@intrinsic
def _handle(_: Any, solver: Any) -> Any:
    """Valid while the caller holds `solver`, as it holds any argument during a call."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.create_struct_proxy(_SOLVER)(context, builder, arguments[0]).handle

    return types.voidptr(_SOLVER), generate


@numba.njit(types.int32(_SOLVER, types.float64, _OUTPUT, _OUTPUT), nogil=True)
def solve(solver: Solver, budget: float, order_quantity: Floats, reorder_point: Floats) -> int:
    """Check and solve the solver's present arrays, from its last answer.

    Parameters
    ----------
    solver : Solver or RollingSolver
        Change its arrays in place between calls.
    budget : float
        ``inf`` for none.
    order_quantity, reorder_point : array
        They are filled on success, and otherwise left alone.

    Returns
    -------
    int
        0 for success, 1 for bad input, 2 for an infeasible budget, 3 when out of memory, or 4 if
        the solver is in use.
    """
    handle = _handle(solver)
    if not len(order_quantity) == len(reorder_point) == _size(handle):
        raise ValueError("order_quantity and reorder_point must have one value for each item")
    return _solve(handle, budget, order_quantity.ctypes.data, reorder_point.ctypes.data)


@numba.njit(nogil=True)
def _observe_arrays(handle: Any, sales: Floats, sold_out: Mask) -> int:
    return _observe(handle, sales.ctypes.data, sold_out.ctypes.data)


@numba.njit(nogil=True)
def observe(rolling: RollingSolver, sales: Floats, sold_out: Mask | None = None) -> int:
    """Learn from one more period.

    Parameters
    ----------
    rolling : RollingSolver
        Its next `order_now` solves again.
    sales, sold_out : array
        As for `RollingSolver.observe`.

    Returns
    -------
    int
        0 for success. Otherwise nothing is learnt: 1 for a bad sale or a plain `Solver`, or 4 if
        it is in use.
    """
    handle = _handle(rolling)
    if sales.shape != (_size(handle),):
        raise ValueError("sales must have one value for each item")
    # Copies, so that a column of a table or an array of integers will do.
    units = sales.astype(np.float64)
    marks = np.zeros(len(units), np.bool_)
    if sold_out is not None:
        if sold_out.shape != sales.shape:
            raise ValueError("sold_out must have one value for each item")
        marks = sold_out != 0
    return _observe_arrays(handle, units, marks)


@numba.njit(types.int32(_SOLVER, _OUTPUT, types.float64[:, ::1], _OUTPUT), nogil=True)
def order_now(solver: Solver, on_hand: Floats, arriving: Floats, orders: Floats) -> int:
    """This review's orders, by the last `solve`.

    Parameters
    ----------
    solver : Solver or RollingSolver
        Its last `solve` in compiled code gives the policy. A `RollingSolver` that has not solved
        since it last observed does so first, under its own budget.
    on_hand, arriving : array
        As for `Solution.order_now`. `arriving` may have no columns.
    orders : array
        It is filled on success.

    Returns
    -------
    int
        0 for success, 1 for a bad state or no successful solve, 2 for an infeasible budget, 3 when
        out of memory, or 4 if the solver is in use.
    """
    handle = _handle(solver)
    if not len(on_hand) == len(arriving) == len(orders) == _size(handle):
        raise ValueError("on_hand, arriving and orders must each have one row for each item")
    columns = arriving.shape[1]
    return _order_now(
        handle, on_hand.ctypes.data, arriving.ctypes.data, columns, orders.ctypes.data
    )


@numba.njit(nogil=True)
def variable_cost(solver: Solver) -> float:
    """The yearly cost of ordering, holding and shortage, at the last `solve`.

    Parameters
    ----------
    solver : Solver
        The result is NaN unless its last `solve` returned 0.
    """
    return _variable_cost(_handle(solver))


@numba.njit(nogil=True)
def shadow_price(solver: Solver) -> float:
    """The budget's shadow price, at the last `solve`.

    Parameters
    ----------
    solver : Solver
        The result is NaN unless its last `solve` returned 0.
    """
    return _shadow_price(_handle(solver))


@numba.njit(nogil=True)
def optimality_gap(solver: Solver) -> float:
    """The optimality gap, at the last `solve`.

    Parameters
    ----------
    solver : Solver
        The result is NaN unless its last `solve` returned 0.
    """
    return _optimality_gap(_handle(solver))
