"""How far a run of annealing has come."""

import time
from collections.abc import Iterator

from atm_refill.engine.search import Effort

LEEWAY = 0.1  # of the time left; a slow start does not yet hand the run over to the clock


def progress(stints: float, effort: Effort) -> Iterator[float]:
    """From 0 towards 1, for each stint. It follows the clock only if that would run out first."""
    started, seconds = time.monotonic(), max(effort.seconds_left, 1e-3)
    count, done = 0, 0.0
    while done < 1 and not effort.cancelled.is_set():
        yield done
        count += 1
        done, spent = count / stints, (time.monotonic() - started) / seconds
        if (by_the_clock := (spent - LEEWAY) / (1 - LEEWAY)) > done:
            done = by_the_clock
            effort.cut_short.set()
