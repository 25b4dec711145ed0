"""Rules that follow from the model's own, and spare the solver most of its search."""

from math import ceil

import numpy as np
import pulp

from atm_refill.engine.formulation.model import RefillModel

LONGEST_RUN = 8  # days; longer runs add rows and hardly any strength


def add_cuts(model: RefillModel) -> None:
    _pay_for_the_whole_vehicle(model)
    service = model.instance.service
    for atm in np.flatnonzero(~service.swaps & ~service.picks_up.any(axis=1)).tolist():
        _carry_cash_until_the_next_visit(model, atm)
    _miss_by_whole_units(model)


def _pay_for_the_whole_vehicle(model: RefillModel) -> None:
    """A single visit takes the vehicle out for the day."""
    for (atm, vehicle, day), visit in model.visit.items():
        if model.instance.fleet.day_cost[vehicle, day] > 0:
            model.require(visit <= model.used[vehicle, day], "goes_out", atm, vehicle, day)


def _carry_cash_until_the_next_visit(model: RefillModel, atm: int) -> None:
    """Cash for a run of days is there before it starts, unless a top-up falls inside it."""
    days = model.instance.days
    low, high = [0, *model.low[atm].tolist()], [0, *model.high[atm].tolist()]  # by morning
    for first in range(days):
        if not model.at_atm[atm, first]:
            continue
        for last in range(first, min(first + LONGEST_RUN, days)):
            due = low[last + 1]
            if due == low[last]:
                continue
            run = {day: model.total(model.visit, atm, day) for day in range(first, last + 1)}
            if due > high[first]:
                model.require(pulp.lpSum(run.values()) >= 1, "cannot_last", atm, first, last)
                break
            brought = pulp.lpSum((due - low[day]) * visits for day, visits in run.items())
            model.require(model.morning(atm, first)[0] + brought >= due, "lasts", atm, first, last)


def _miss_by_whole_units(model: RefillModel) -> None:
    """Where levels are whole, the last part of a unit is either missed in full or covered."""
    instance = model.instance
    for (measure, atm, day), missing in model.missing.items():
        target = float(instance.stock.floor[atm, day, measure])
        if (part := target % 1) and not instance.service.swaps[atm]:
            units_below = ceil(target) - model.level[atm, day]
            rule = missing >= part * instance.unit * units_below
            model.require(rule, "whole_units", measure, atm, day)
