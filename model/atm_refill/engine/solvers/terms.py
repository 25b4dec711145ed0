"""What a solver is asked, and what it answers."""

import math
from dataclasses import dataclass

GRACE = 0.5  # seconds that a solver gets to stop by itself


@dataclass(frozen=True)
class Stop:
    """When to stop, apart from the clock."""

    gap: float = 0.0  # relative
    slack: float = 0.0  # absolute
    nodes: int | None = None
    cutoff: float = math.inf  # only solutions below this are of interest
    hasty: bool = False  # a good solution soon matters more than a bound


@dataclass(frozen=True)
class Answer:
    values: list[float] | None = None
    bound: float = -math.inf
