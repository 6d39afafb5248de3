from enum import IntEnum

class Input(IntEnum):
    FILL_TARGET = ...

class Distribution(IntEnum): ...  # type: ignore[misc]

TRAITS: list[dict[str, int]]

class PerItem(IntEnum): ...  # type: ignore[misc]
class Overall(IntEnum): ...  # type: ignore[misc]
