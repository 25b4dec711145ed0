"""A checked plan, and what is proven about it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import pandas as pd

from atm_refill.causes import Cause
from atm_refill.problems import say_amount, say_count
from atm_refill.tables import PlanTables

MEETS = 1e-8  # relative: a bound this close to the cost is the cost, but for rounding


@dataclass(frozen=True, eq=False)
class Result(PlanTables):
    """`objective` and its bound include the look-ahead days; `week_cost` does not."""

    objective: float
    lower_bound: float
    unavoidable_shortfall: float  # every plan is at least this short, summed over ATM-days
    cure: str | None  # a change with which a plan without shortfall was found
    causes: dict[tuple[int, int], Cause] = field(repr=False)

    @property
    def status(self) -> Literal["optimal", "feasible", "shortfall"]:
        if self.causes:
            return "shortfall"
        return "optimal" if self.gap == 0 else "feasible"

    @property
    def gap(self) -> float:
        return (self.objective - self.lower_bound) / self.objective if self.objective else 0.0

    @property
    def verdict(self) -> str:
        if self.causes:
            atms = say_count(len({atm for atm, _ in self.causes}), "ATM")
            return f"SHORTFALL: this plan leaves {atms} below the minimum cash"
        if self.gap == 0:
            return "The best possible plan, proven"
        if self.gap > 0.25:
            return "A valid plan, but not proven to be a cheap one"
        return f"Within {say_gap(self.gap)} of the best possible plan"

    @property
    def shortfall_proof(self) -> str:
        """How much is short, and how much of that is proven unavoidable."""
        total, least = float(self.audit.short.sum()), self.unavoidable_shortfall
        start = f"Summed over the days, {say_amount(total)} is short."
        if least >= total * (1 - 1e-7) - 0.005:
            return f"{start} That is proven unavoidable: no plan leaves less."
        if least >= 0.01:
            return (
                f"{start} At least {say_amount(math.floor(least * 100) / 100)} of it is "
                "proven unavoidable."
            )
        return (
            f"{start} That is not proven unavoidable: a longer time limit may find a better plan."
        )

    @cached_property
    def shortfalls(self) -> pd.DataFrame:
        """Date, ATM, Amount below the minimum, and Cause."""
        rows = [
            (
                self._dates[day],
                self.week.atms.ids[atm],
                round(self.audit.short[atm, day], 6),
                str(cause),
            )
            for (atm, day), cause in sorted(self.causes.items(), key=lambda item: item[0][::-1])
        ]
        return pd.DataFrame(rows, columns=["Date", "ATM", "Amount", "Cause"])


def say_gap(gap: float) -> str:
    """Rounded up, so that the words never claim more than is proven."""
    return f"{math.ceil(gap * 10_000) / 100:.2f}%"
