"""What the planner acts on this morning: what to order, what changed, and what is at risk."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from atm_refill.morning.visits import Visit
from atm_refill.problems import say_amount, say_count, say_day, say_list
from atm_refill.result import Result


@dataclass(frozen=True)
class Briefing:
    result: Result
    earlier: list[Visit]  # the last plan, from today on

    @cached_property
    def to_order(self) -> pd.DataFrame:
        """The visits for which today is the last chance, and any emergencies before them."""
        audit, plan = self.result.audit, self.result.audit.plan
        due = (plan.day <= audit.week.terms.lead_days[plan.atm]) & ~audit.is_placed
        return self.result.orders[due].filter(
            ["Date", "Vehicle", "ATM", "Name", "Amount", "Service", "Emergency"]
        )

    @cached_property
    def changed(self) -> pd.DataFrame:
        """On the dates that both plans cover, as far as the last plan's last visit."""
        ids, plan, earlier = self.result.week.atms.ids, self.result.plan, self.earlier
        last = max((visit.day for visit in earlier), default=date.min)
        was = {(visit.day, ids[visit.atm]): (visit.amount, visit.vehicle) for visit in earlier}
        rows = zip(plan["Date"].dt.date, plan["ATM"], plan["Amount"], plan["Vehicle"], strict=True)
        now = {(day, atm): (amount, vehicle) for day, atm, amount, vehicle in rows if day <= last}
        changes = []
        for key in sorted({*was, *now}):
            before, after = was.get(key, (0.0, None)), now.get(key, (0.0, None))
            if before != after:
                kind = "new" if key not in was else "dropped" if key not in now else "amount"
                kind = "vehicle" if before[0] == after[0] else kind
                changes.append((pd.Timestamp(key[0]), key[1], kind, before[0], after[0], after[1]))
        return pd.DataFrame(changes, columns=["Date", "ATM", "Change", "Was", "Now", "Vehicle"])

    @cached_property
    def at_risk(self) -> pd.DataFrame:
        """ATMs that are inside their buffer, or past a limit, before an ordinary visit can come."""
        audit, week = self.result.audit, self.result.week
        days = np.arange(audit.days)
        can_come = week.is_service_day[:, : audit.days] & (days >= week.terms.lead_days[:, None])
        exposed = (audit.outside > 0) | ((audit.thin > 0) & (can_come.cumsum(axis=1) == 0))
        rows = []
        for atm in np.flatnonzero(exposed.any(axis=1)).tolist():
            failing = audit.outside[atm] > 0
            day = int((failing if failing.any() else exposed[atm]).argmax())
            full = audit.stock[atm, day] + week.headroom[atm, day] > week.atms.capacity[atm]
            risk = f"{'will' if failing.any() else 'may'} {'overflow' if full else 'run short'}"
            rows.append(
                (pd.Timestamp(week.dates[day]), week.atms.ids[atm], audit.stock[atm, day], risk)
            )
        return pd.DataFrame(sorted(rows), columns=["Date", "ATM", "Closing cash", "Risk"])

    @property
    def lines(self) -> list[str]:
        orders, risks = self.to_order, self.at_risk
        order = "Nothing has to be ordered today."
        if len(orders):
            days = say_list(say_day(day) for day in orders["Date"].drop_duplicates())
            sudden = int((orders["Emergency"] == "yes").sum())
            order = (
                f"Order today: {say_amount(orders['Amount'].clip(0).sum())} in "
                f"{say_count(len(orders), 'visit')}, for {days}"
                f"{f', of which {sudden:,} as an emergency' * bool(sudden)}."
            )
        counts = self.changed["Change"].value_counts()
        words = {
            "new": "new",
            "dropped": "dropped",
            "amount": "with another amount",
            "vehicle": "with another vehicle",
        }
        kinds = say_list(
            f"{counts[kind]:,} {word}" for kind, word in words.items() if kind in counts
        )
        changed = f"Visits changed since the last plan: {kinds or 'none'}."
        named = say_list(
            f"{atm} ({risk} on {say_day(day)})"
            for day, atm, _, risk in risks.itertuples(index=False, name=None)
        )
        return [
            order,
            changed if self.earlier else "There is no earlier plan for these days to compare with.",
            f"At risk: {named}." if named else "No ATM is at risk before it can be reached.",
        ]
