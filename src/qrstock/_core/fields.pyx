"""Shows Python the enums of fields.pxd."""

TRAITS = [traits_of(distribution) for distribution in Distribution]
if any([traits["form"] == CERTAIN for traits in TRAITS]):
    raise ImportError("a Distribution has no line in traits_of(), in _core/fields.pxd")
