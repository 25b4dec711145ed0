"""Where a job stands, for whoever is watching."""

from collections.abc import Callable
from dataclasses import dataclass

BAR = 20  # characters


@dataclass(frozen=True)
class Progress:
    """`best` is None until there is a plan. `done` is a share, for work of a known length."""

    stage: str
    best: float | None = None
    bound: float | None = None
    done: float | None = None

    def __str__(self) -> str:
        parts = [self.stage]
        if self.done is not None:
            parts.append(f"[{'#' * round(BAR * self.done):.<{BAR}}] {self.done:.0%}")
        if self.best is not None:
            parts.append(f"best {self.best:,.2f}")
        if self.bound is not None:
            parts.append(f"bound {self.bound:,.2f}")
        if self.best and self.bound is not None:
            parts.append(f"gap {max(0.0, 1 - self.bound / self.best):.2%}")
        return ", ".join(parts)


Listener = Callable[[Progress], None]


def unheard(progress: Progress) -> None:
    """The listener for a run that nobody watches."""
