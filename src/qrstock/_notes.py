"""Say in words which limits hold each item."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ._columns import Floats
from ._core.normal import loss, tail

_CLOSE = 1e-9


def _findings(
    fields: Mapping[str, Floats], quantity: Floats, point: Floats, z: Floats
) -> dict[str, NDArray[np.bool_]]:
    sd, rho = fields["lead_time_demand_sd"], fields["correlation"]
    spread = sd * np.sqrt((1 - rho) * (1 + rho))
    sold, uncertain = fields["annual_demand"] > 0, spread > 0
    least, most = fields["min_order_quantity"], fields["max_order_quantity"]
    pack, target = fields["order_multiple"], fields["min_fill_rate"]
    level = fields["min_service_level"]
    # Compare on the side of the smaller tail, which keeps its precision.
    level_error = tail(np.where(level < 0.5, -z, z)) / np.minimum(level, 1 - level) - 1
    fill_error = spread * loss(z) / (1 - target) / np.where(sold, quantity, 1) - 1
    has_fill = sold & uncertain & (target > 0)
    below_least = sold & (quantity < least * (1 - _CLOSE))
    above_most = sold & (quantity > most * (1 + _CLOSE))
    # With packs, a limit holds the item when one more pack would cross it.
    reach = np.where(pack > 0, pack - _CLOSE * np.minimum(quantity, 1e6 * pack), _CLOSE * quantity)
    return {
        "no demand": ~sold,
        "no uncertainty": sold & ~uncertain,
        "held at min_service_level": sold & uncertain & (abs(level_error) < _CLOSE),
        "held by min_fill_rate": has_fill & (abs(fill_error) < _CLOSE),
        "held at min_order_quantity": sold
        & (least > 0)
        & (quantity - reach < least)
        & ~below_least,
        "held at max_order_quantity": sold & (quantity + reach > most) & ~above_most,
        "whole packs of order_multiple": sold & (pack > 0),
        "held at a reorder point of zero": sold & (sd > 0) & (point == 0),
        "breaks min_service_level": uncertain & (np.where(level < 0.5, -1, 1) * level_error > 1e-6),
        "breaks min_fill_rate": has_fill & (fill_error > 1e-6),
        "breaks min_order_quantity": below_least,
        "breaks max_order_quantity": above_most,
        "caution: sd above half the mean, so the normal law fits badly": (
            sd > fields["lead_time_demand"] / 2
        ),
    }


def notes_for(
    fields: Mapping[str, Floats], quantity: Floats, point: Floats, z: Floats
) -> tuple[str, ...]:
    """Each item's notes, joined by semicolons. Only an evaluated policy can break a rule."""
    with np.errstate(all="ignore"):
        findings = _findings(fields, quantity, point, z)
    codes = np.zeros(len(quantity), np.int32)
    for bit, found in enumerate(findings.values()):
        codes[found] |= 1 << bit
    texts = {
        code: "; ".join(text for bit, text in enumerate(findings) if code >> bit & 1)
        for code in np.unique(codes).tolist()
    }
    return tuple(map(texts.__getitem__, codes.tolist()))
