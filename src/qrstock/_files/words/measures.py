"""Units of measure: which names are the same unit, and which say how large they are."""

import functools
import re
from typing import NamedTuple

from .spelling import plain_words

PIECE = "piece"
_SMALL = ("of", "x", "s")  # words that say nothing, as in "Box of 6" and "Unit(s)"
_SIZES: dict[str, dict[float, str]] = {
    PIECE: {
        1: "piece pc pce ea each unit un und unidad unidade u no nos nr item st stk stuck pz pza"
        " single ud uds",
        12: "dozen doz dz",
    },
    "gram": {
        0.001: "mg",
        1: "g gr gm gram gramme",
        28.349523125: "oz ounce",
        453.59237: "lb pound",
        1000: "kg kilo kilogram",
        1e6: "t tonne",
    },
    "litre": {0.001: "ml", 0.01: "cl", 1: "l lt ltr litre liter"},
    "metre": {0.001: "mm", 0.01: "cm", 0.3048: "ft foot feet", 1: "m mtr metre meter"},
}
_CONTAINERS = {
    "box": "box bx caja caixa",
    "case": "case cs",
    "carton": "carton ctn car kar karton",
    "pack": "pack pk pkt packet pak",
    "pallet": "pallet plt pal",
    "bag": "bag sack",
    "roll": "roll",
    "crate": "crate",
    "pair": "pair pr",
}


class Measure(NamedTuple):
    """So much of a base. A unit whose size is not known is its own base."""

    base: str
    size: float = 1

    @property
    def is_container(self) -> bool:
        return self.base in _CONTAINERS

    @property
    def is_physical(self) -> bool:
        """Whether it is a weight, a volume or a length."""
        return self.base in _SIZES and self.base != PIECE

    @property
    def is_known(self) -> bool:
        return self.base in _SIZES or self.is_container


_KNOWN = {
    name: Measure(base, size)
    for base, sizes in _SIZES.items()
    for size, names in sizes.items()
    for name in names.split()
}
_KNOWN |= {name: Measure(base) for base, names in _CONTAINERS.items() for name in names.split()}


def _named(word: str) -> Measure | None:
    singulars = word, word.removesuffix("s"), word.removesuffix("es")
    return next((_KNOWN[singular] for singular in singulars if singular in _KNOWN), None)


@functools.lru_cache(maxsize=4096)
def measure_of(text: str) -> Measure:
    """From "kg", "Pcs", "Box", "Box of 24", "12-pack" or "Bag (25 kg)"."""
    words = [word for word in plain_words(re.sub(r"\d", " ", text[:60])) if word not in _SMALL]
    measures = list(map(_named, words))
    numbers = re.findall(r"\d+(?:[.,]\d+)?", text[:60])
    if len(words) == 1 and measures[0] and not numbers:
        return measures[0]
    is_content = len(numbers) == 1 and re.fullmatch(r"[1-9]\d*(\.\d\d?)?", numbers[0])
    if is_content and measures and all(measures) and not re.fullmatch(r"[cm]?m[23]", text.lower()):
        sized = [each for each in measures if each and not each.is_container] or [Measure(PIECE)]
        if len(sized) == 1:
            return Measure(sized[0].base, float(numbers[0]) * sized[0].size)
    return Measure(" ".join(plain_words(text[:60])))
