"""IPOPT through CasADi, with exact first and second derivatives."""

import math

import casadi

import qrstock as qs

from . import HIGHEST_Z, Solve, rows_and_capacity


def prepare(model: qs.Model) -> Solve:
    """Build the nonlinear program once."""
    rows, capacity = rows_and_capacity(model)
    size = len(rows)
    x = casadi.SX.sym("x", 2 * size)
    cost = usage = 0
    for i, (A, C, D, h, p, kappa, s) in enumerate(rows):
        Q, z = x[i], x[size + i]
        G = (1 - casadi.erf(z / math.sqrt(2))) / 2
        L = casadi.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * G
        cost += (A * D + p * D * s * L) / Q + h * (Q / 2 + s * z)
        usage += C * (Q + s * z) + kappa * (1 - G)
    quiet = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
    solver = casadi.nlpsol("solver", "ipopt", {"x": x, "f": cost, "g": usage}, quiet)
    arguments = {
        "x0": [math.sqrt(2 * row.A * row.D / row.h) for row in rows] + [1] * size,
        "lbx": [1e-3] * size + [0] * size,
        "ubx": [math.inf] * size + [HIGHEST_Z] * size,
        "ubg": capacity,
    }
    return lambda: solver(**arguments)["x"].elements()[:size]
