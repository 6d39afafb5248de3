"""What is recorded of an ERP or a shop system."""

from typing import NamedTuple

from ..options import Role


class Export(NamedTuple):
    """One of its lists, which is known by having all the headers in `marks`."""

    title: str
    marks: tuple[str, ...]
    fields: dict[str, str]  # by header, as --column would give them; "unused" for none
    continued: tuple[str, ...] = ()  # a row that leaves all these empty continues the one above
    needed: tuple[str, ...] = ()  # and one that leaves all these empty is left out
    only_for: Role | None = None  # it lists purchases, and would be misread as items or sales


class Recipe(NamedTuple):
    """The settings with which the system orders as the plan was priced."""

    version: str
    flags: str  # of `qrstock plan`
    fields: dict[str, str]  # the plan's column for each of the system's

    def __str__(self) -> str:
        settings = ", ".join(f"{field} to our {column}" for field, column in self.fields.items())
        flags = f"plan with {self.flags}, and " if self.flags else ""
        return f"In {self.version}, {flags}set {settings}."


class System(NamedTuple):
    name: str
    exports: tuple[Export, ...]
    recipes: tuple[Recipe, ...] = ()
    orders_in_purchase_units: bool = False  # where a list of order lines names no unit
