from typing import Literal

METHODS: dict[Literal["newton", "brent", "bisection"], int]
