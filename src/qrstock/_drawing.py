"""What all figures share: colours, legends, and users' names as text."""

import contextlib
import functools
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ._base.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and hatches differ too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":", (0, (6, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)))


class Mark(NamedTuple):
    """A point's shape, as matplotlib and XlsxWriter name it, and its colour."""

    in_a_figure: str
    in_a_workbook: str
    colour: str


# For a plan, its backtest and the present rule.
MARKS = (
    Mark("o", "circle", COLOURS[6]),
    Mark("D", "diamond", COLOURS[2]),
    Mark("s", "square", COLOURS[1]),
)


def new_axes(ax: "Axes | None") -> "Axes":
    """New axes, unless the user gave some."""
    if ax is None:
        _, ax = require("matplotlib.pyplot", "plot").subplots(figsize=(7, 4), layout="constrained")
    return ax


@functools.lru_cache(maxsize=1024)
def _family_with(char: str, usual: str) -> str | None:
    """A font that has this letter; "" if the `usual` file does."""
    fonts = require("matplotlib.font_manager", "plot")
    regular = [
        (font.name, font.fname)
        for font in fonts.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
    ]
    for name, path in [
        ("", usual),
        *sorted(regular, key=lambda font: ("Sans" not in font[0], font)),
    ]:
        with contextlib.suppress(OSError, RuntimeError):  # removed or broken since it was listed
            if fonts.get_font(path).get_char_index(ord(char)):
                return name
    return None


def drawable(texts: Sequence[str]) -> tuple[list[str], list[str]]:
    """The texts, and the font families for them.

    matplotlib would warn of each letter that its own font lacks, each time that it draws.
    """
    fonts = require("matplotlib.font_manager", "plot")
    usual = fonts.FontProperties()
    rare = sorted(char for char in set("".join(texts)) if not char.isascii())
    found = {char: _family_with(char, fonts.findfont(usual)) for char in rare}
    missing = {ord(char): "?" for char, family in found.items() if family is None}
    if missing:
        warnings.warn(
            "no installed font has all letters of the items' names, so some are drawn as ?;"
            " install one that has them, such as Noto Sans",
            stacklevel=2,
        )
    families = [*usual.get_family(), *dict.fromkeys(filter(None, found.values()))]
    return [text.translate(missing) for text in texts], families


def as_typed(texts: Sequence[Any]) -> None:
    """Keep matplotlib from reading `$...$` in a name as mathematics, and find it a font."""
    strings, families = drawable([text.get_text() for text in texts])
    for text, string in zip(texts, strings, strict=True):
        text.set(text=string, parse_math=False, usetex=False, fontfamily=families)


def legend(ax: "Axes", handles: Sequence[Any], labels: Sequence[str], title: str = "") -> None:
    """Above the axes, where it hides nothing. Labels go in afterwards, or "_a" would be dropped."""
    box = ax.legend(
        handles,
        ["-"] * len(labels),
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=min(max((45 - max(map(len, labels))) // 7, 2), 5),
        frameon=False,
        fontsize="small",
        title=title,  # the axes' own would be in the same place
        title_fontsize="large",
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)
    as_typed([*box.get_texts(), box.get_title()])


def plain_numbers(*axes: Any) -> None:
    """Ticks in full, not as offsets from a number in the corner."""
    for axis in axes:
        axis.set_major_formatter("{x:,.10g}")
        if axis.axis_name == "x":
            axis.get_major_locator().set_params(nbins=5)
