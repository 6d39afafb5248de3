"""Which item each series of a history belongs to, by its name and location."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ..._base.errors import InputError
from ..._base.text import counted, some
from ..formats.sheet import Integers
from ..options import Report
from .lines import Key, Lines
from .totals import Sales, add_up
from .units import ItemUnits

_CODE_AND_NAME = re.compile(r"\[(.+?)\] (.+)")  # as Odoo shows a product


def title(key: Key) -> str:
    """The name of an item that is planned for one location."""
    return f"{key[0]} @ {key[1]}" if key[1] else key[0]


def folded(text: str) -> str:
    """The same for all that read alike: in any case, spacing, width or encoding of accents."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


class Roster:
    """Finds an item by its key, in any letter case, or by an alias, where only one fits."""

    def __init__(self, keys: Sequence[Key], aliases: Iterable[Sequence[str]] = ()) -> None:
        self._keys, self._aliases = keys, aliases
        self._exact = {key: item for item, key in reversed(list(enumerate(keys)))}

    @functools.cached_property
    def _loose(self) -> list[dict[Key, int]]:
        indexes = []
        own = [name for name, _ in self._keys]
        parts = [_CODE_AND_NAME.fullmatch(name) for name in own]
        bracketed = (
            [each[part] if each else "" for each in parts] for part in (1, 2) if any(parts)
        )
        for names in (own, *self._aliases, *bracketed):
            index: dict[Key, int] = {}
            for item, (name, (_, place)) in enumerate(zip(names, self._keys, strict=True)):
                key = folded(name), folded(place)
                index[key] = -1 if key in index or not name else item
            indexes.append(index)
        return indexes

    def find(self, name: str, place: str = "") -> int:
        """The item's position, or -1."""
        if (name, place) in self._exact:
            return self._exact[name, place]
        parts = _CODE_AND_NAME.fullmatch(name)
        for spelling in (name, *(parts.groups() if parts else ())):
            key = folded(spelling), folded(place)
            for index in self._loose:
                if (item := index.get(key)) is not None:
                    return item
        return -1


def _say_locations(files: Sequence[Lines], each: bool) -> None:
    """Tell the user whether locations are planned apart or summed."""
    table = files[0].table
    places = list({place: None for lines in files for _, place in lines.keys})
    if not each and len(places) <= 1:
        return
    for lines in files:
        columns = lines.table.candidates("location")
        if each and not columns:
            raise InputError(
                f"items are planned for each location, but {lines.table.label} names none; add"
                " --column location=HEADER, or keep one location with --where"
            )
        for column in columns:
            column.read_as = column.read_as or ("location" if each else "location, summed")
    if not each and not table.options.locations:
        table.report.warnings.append(
            f"the sales of {counted(len(places), 'location')} are summed: {some(places, 4)}. To"
            " plan each, add --locations each"
        )


def own_sales(files: Sequence[Lines]) -> tuple[Sales, list[Key], Integers]:
    """For a history without a table of items. Also their keys, and the first file's items."""
    each = files[0].table.options.locations == "each"
    _say_locations(files, each)
    keys: dict[Key, int] = {}
    items = []
    for lines in files:
        earlier, wanted = Roster(list(keys)), [(n, place * each) for n, place in lines.keys]
        found = [earlier.find(*key) for key in wanted]
        pairs = zip(wanted, found, strict=True)
        items.append(np.array([keys.setdefault(k, len(keys)) if at < 0 else at for k, at in pairs]))
    names = list(map(title, keys))
    _warn_of_twins(names, files[0].table.report)
    return add_up(files, names, items), list(keys), items[0]


def _warn_of_twins(names: list[str], report: Report) -> None:
    first: dict[str, str] = {}
    if twins := [name for name in names if first.setdefault(folded(name), name) != name]:
        report.warnings.append(f"kept apart from names that read alike: {some(twins, 4)}")


def _in_order(lines: Lines, item_count: int) -> Integers:
    """For a history without names."""
    if len(lines.keys) != item_count:
        raise InputError(
            f"{lines.table.label} has {counted(len(lines.keys), 'row')} without names, and there"
            f" are {counted(item_count, 'item')}; give it the items' names"
        )
    return np.arange(item_count)


def sales_of(
    files: Sequence[Lines],
    keys: list[Key],
    roster: Roster,
    each: bool,
    units: list[ItemUnits] | None,
) -> tuple[Sales, Integers]:
    """In the order of these items. Also those of them that no file names."""
    _say_locations(files, each)
    report, names = files[0].table.report, list(map(title, keys))
    wanted = [[(name, place * each) for name, place in lines.keys] for lines in files]
    items = [
        np.array([roster.find(*key) for key in listed])
        if lines.table.sheet.has_names
        else _in_order(lines, len(keys))
        for lines, listed in zip(files, wanted, strict=True)
    ]
    unknown = {
        title(listed[at])
        for listed, found in zip(wanted, items, strict=True)
        for at in np.flatnonzero(found < 0)
    }
    absent = np.setdiff1d(np.arange(len(names)), np.concatenate(items))
    if len(absent) == len(names) and not report.questions:
        raise InputError(
            f"no item is in the history: it has {some(sorted(unknown), 3)}, and the items are"
            f" {some(names, 3)}"
        )
    if unknown:
        report.warnings.append(f"in the history, but not among the items: {some(sorted(unknown))}")
    return add_up(files, names, items, units), absent
