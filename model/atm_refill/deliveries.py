"""From the engine's plan to the checker's list of visits."""

import numpy as np

from atm_refill.audit.ledger import Audit, Deliveries
from atm_refill.audit.rules import breaches
from atm_refill.cassettes import split_deliveries
from atm_refill.engine.problem.plan import Plan
from atm_refill.problems import SolverError
from atm_refill.week import Week


def checked(week: Week, plan: Plan) -> Audit:
    """The plan's audit over every day. No plan that breaks a rule gets past this."""
    atm, day = np.nonzero(plan.units)
    order = np.lexsort((atm, plan.order[atm, day], plan.vehicle[atm, day], day))
    atm, day = atm[order], day[order]
    amount = np.round(plan.units[atm, day] * week.parameters.unit, 6)
    placed = {(rule.atm, rule.day): rule.amount for rule in week.overrides if rule.placed}
    for visit, at in enumerate(zip(atm.tolist(), day.tolist(), strict=True) if placed else ()):
        amount[visit] = placed.get(at) or amount[visit]
    notes = split_deliveries(week.denominations, atm, day, amount)
    audit = Audit(
        week, Deliveries(day, plan.vehicle[atm, day], atm, amount, notes), len(week.dates)
    )
    if broken := breaches(audit):
        raise SolverError(
            f"The plan failed the final check, so it was withheld: {broken[0].message} "
            "This is a fault in atm-refill. Please report it, with the workbook."
        )
    return audit
