"""A checked plan, and what is proven about it."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Literal

import pandas as pd

from atm_refill.arrays import Floats
from atm_refill.problems import say_amount, say_count
from atm_refill.tables import PlanTables

NEAR = 0.001  # a plan this close to the bound on its buffers is as good as proven in them
LOOSE = 0.25  # a gap beyond this says nothing worth saying
CLOSE = 0.02  # with routes, a gap beyond this tells more of the bound than of the plan


class Cause(StrEnum):
    TOO_SMALL = "ATM too small"
    CASSETTES = "cassettes"
    SERVICE_DAYS = "service days"
    LEAD_DAYS = "lead days"
    TOO_FAR = "too far for a shift"
    OPENING_HOURS = "opening hours"
    OVERRIDE = "override"
    STOPS = "stops"
    VEHICLE_CASH = "vehicle cash"
    SECURITY_GAP = "security gap"
    SHIFTS = "shift hours"
    UNFINISHED = "search cut short"


Causes = dict[tuple[int, int], Cause]  # by ATM and day


@dataclass(frozen=True)
class Proof:
    """Cash outside some limit, summed over ATMs and days, and the least that any plan leaves."""

    value: float
    least: float

    @property
    def is_exact(self) -> bool:
        return self.least >= self.value * (1 - 1e-7) - 0.005

    @property
    def gap(self) -> float:
        return 0.0 if self.is_exact else 1 - self.least / self.value

    @property
    def words(self) -> str:
        if self.is_exact:
            return "That is proven unavoidable: no plan leaves less."
        if self.least >= 0.01:
            least = say_amount(math.floor(self.least * 100) / 100)
            return f"At least {least} of it is proven unavoidable."
        return "That is not proven unavoidable: a better plan may exist."


@dataclass(frozen=True, eq=False)
class Result(PlanTables):
    """A plan, its cost and its proof.

    Attributes:
        objective: The cost that was minimised, with any look-ahead days. `week_cost` is without.
        lower_bound: No plan that keeps the ATMs' limits and buffers as well costs less.
        unavoidable_shortfall: Every plan leaves at least this much below minimums and above
            recyclers' capacities, summed over ATMs and days.
        cure: A change with which a plan without either was found, if one is needed and known.
    """

    objective: float
    lower_bound: float
    unavoidable_shortfall: float
    cure: str | None
    causes: Causes = field(repr=False)
    thin: Proof = field(repr=False)  # of the buffers and look-ahead days
    out_of_time: bool = field(repr=False)  # for the search for a cure

    @property
    def status(self) -> Literal["optimal", "feasible", "shortfall"]:
        if self.causes:
            return "shortfall"
        return "optimal" if self.gap == 0 and self.thin.is_exact else "feasible"

    @property
    def gap(self) -> float:
        """The share of the objective that a better plan could save, at most."""
        return (self.objective - self.lower_bound) / self.objective if self.objective else 0.0

    @property
    def verdict(self) -> str:
        """One line that says no more than is proven."""
        if self.causes:
            faults = [
                f"{say_count(table['ATM'].nunique(), 'ATM')} {where}"
                for table, where in (
                    (self.shortfalls, "below the minimum cash"),
                    (self.overflows, "above capacity"),
                )
                if len(table)
            ]
            heading = "SHORTFALL" if len(self.shortfalls) else "OVERFLOW"
            return f"{heading}: this plan leaves {' and '.join(faults)}"
        if self.status == "optimal":
            return "The best possible plan, proven"
        if self.thin.gap > NEAR:
            return "A valid plan, but one with better buffers or look-ahead may exist"
        if self.has_routes and self.gap > CLOSE:
            return "A valid plan, with routes that can be driven"
        if self.gap > LOOSE:
            return "A valid plan, but not proven to be a cheap one"
        return f"Within {say_gap(max(self.gap, self.thin.gap))} of the best possible plan"

    @property
    def route_proof(self) -> list[str]:
        """What a wide gap means for a plan with routes, if it has one."""
        if not self.has_routes or self.gap <= CLOSE or self.causes:
            return []
        least = say_amount(math.floor(self.lower_bound))
        if self.week.parameters.look_ahead:
            least += f" with the look-ahead days, where this one costs {say_amount(self.objective)}"
        return [
            f"Proven: every rule is kept, and no plan costs less than {least}. "
            "Not proven: that this plan is the cheapest. The bound counts only driving that no "
            "plan could avoid, so even the best routes show a wide gap. "
            f"The gap of {say_gap(self.gap)} is not a saving to expect."
        ]

    @property
    def shortfall_proof(self) -> str:
        """How much is short, and how much of that is proven unavoidable."""
        proof = Proof(float(self.audit.outside.sum()), self.unavoidable_shortfall)
        what = "short" if self.overflows.empty else "outside the ATMs' limits"
        return f"Summed over the days, {say_amount(proof.value)} is {what}. {proof.words}"

    @cached_property
    def shortfalls(self) -> pd.DataFrame:
        """Date, ATM, Amount below the minimum, and Cause."""
        return self._with_causes(self.audit.short)

    @cached_property
    def overflows(self) -> pd.DataFrame:
        """Date, ATM, Amount above a recycler's capacity, and Cause."""
        return self._with_causes(self.audit.overflow)

    def _with_causes(self, amounts: Floats) -> pd.DataFrame:
        rows = [
            (self._dates[day], self.week.atms.ids[atm], round(amounts[atm, day], 6), str(cause))
            for (atm, day), cause in sorted(self.causes.items(), key=lambda item: item[0][::-1])
            if amounts[atm, day]
        ]
        return pd.DataFrame(rows, columns=["Date", "ATM", "Amount", "Cause"])


def say_gap(gap: float) -> str:
    """Rounded up, so that the words never claim more than is proven."""
    return f"{math.ceil(gap * 10_000) / 100:.2f}%"


def meets(bound: float, cost: float) -> bool:
    """Whether only rounding parts the two. HiGHS takes a millionth off its bound."""
    return bound >= cost * (1 - 1e-8) - 2e-6
