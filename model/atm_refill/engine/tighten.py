"""Rules that follow from the model's own, and spare the solver most of its search."""

from collections.abc import Iterable
from math import ceil

import pulp

from atm_refill.engine.direct import RefillModel, Visit
from atm_refill.engine.task import Task

LONGEST_RUN = 8  # days; longer runs add rows and hardly any strength


def tight_model(task: Task, choices: Iterable[Visit]) -> RefillModel:
    model = RefillModel(task, choices)
    _pay_for_the_whole_vehicle(model)
    _carry_cash_until_the_next_visit(model)
    _miss_by_whole_units(model)
    return model


def _pay_for_the_whole_vehicle(model: RefillModel) -> None:
    """A single visit takes the vehicle out for the day."""
    for (atm, vehicle, day), visit in model.visit.items():
        if model.task.day_cost[vehicle, day] > 0:
            model.require(visit <= model.used[vehicle, day], "goes_out", atm, vehicle, day)


def _carry_cash_until_the_next_visit(model: RefillModel) -> None:
    """Cash for a run of days is there before it starts, unless a visit falls inside it."""
    days = model.task.days
    for atm in range(model.task.atms):
        low, high = [0, *model.low[atm].tolist()], [0, *model.high[atm].tolist()]  # by morning
        for first in range(days):
            if not model.at_atm[atm, first]:
                continue
            for last in range(first, min(first + LONGEST_RUN, days)):
                due = low[last + 1]
                if due == low[last]:
                    continue
                run = [(day, model.visits(atm, day)) for day in range(first, last + 1)]
                if due > high[first]:
                    visits = pulp.lpSum(visits for _, visits in run)
                    model.require(visits >= 1, "cannot_last", atm, first, last)
                    break
                brought = pulp.lpSum((due - low[day]) * visits for day, visits in run)
                before = model.level.get((atm, first - 1), 0)
                model.require(before + brought >= due, "lasts", atm, first, last)


def _miss_by_whole_units(model: RefillModel) -> None:
    """Levels are whole, so the last part of a unit is either missed in full or covered."""
    for (measure, atm, day), missing in model.missing.items():
        target = float(model.task.soft_targets[measure][atm, day])
        if part := target % 1:
            units_below = ceil(target) - model.level[atm, day]
            rule = missing >= part * model.task.unit * units_below
            model.require(rule, "whole_units", measure, atm, day)
