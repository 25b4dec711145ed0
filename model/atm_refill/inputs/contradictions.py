"""Overrides that no plan can keep, named with the rows that they contradict."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import combinations

import numpy as np

from atm_refill.engine.first_plan import forced_visits
from atm_refill.engine.task import Task
from atm_refill.engine.translate import task_for
from atm_refill.problems import Problem, say_amount, say_day, say_list
from atm_refill.week import Override, Week

Finding = tuple[list[Override], str]


def contradictions(week: Week) -> list[Problem]:
    if not week.overrides:
        return []
    findings = [*_odd_amounts(week), *_opposed_rows(week)]
    if not findings:  # the task takes each ATM and day to have one rule
        task = task_for(week)
        findings = [*_impossible_visits(week, task), *_overbooked(week, task)]
        findings = findings or list(_impossible_together(week, task))
    problems = []
    for rules, message in findings:
        cells = say_list((f"{rule.sheet}!{rule.cell}" for rule in rules), most=10)
        remedy = f"Change or remove {'one of ' if len(rules) > 1 else ''}{cells}."
        problems.append(Problem("error", rules[-1].sheet, rules[-1].cell, f"{message} {remedy}"))
    return problems


def _grouped(
    rules: Iterable[Override], key: Callable[[Override], Hashable]
) -> list[list[Override]]:
    groups = defaultdict(list)
    for rule in rules:
        groups[key(rule)].append(rule)
    return list(groups.values())


def _visit(week: Week, rule: Override) -> str:
    return f"{week.atms.ids[rule.atm]} on {say_day(week.dates[rule.day])}"


def _odd_amounts(week: Week) -> Iterator[Finding]:
    unit, least = week.parameters.unit, week.parameters.min_deposit
    for rule in week.overrides:
        if rule.amount is None:
            continue
        if (
            rule.amount < max(least, unit)
            or abs(round(rule.amount / unit) * unit - rule.amount) > 1e-6
        ):
            yield (
                [rule],
                f"{say_amount(rule.amount)} cannot be delivered: a refill is a multiple of "
                f"{say_amount(unit)}, and at least {say_amount(max(least, unit))}.",
            )


def _opposed_rows(week: Week) -> Iterator[Finding]:
    for rules in _grouped(week.overrides, lambda rule: (rule.atm, rule.day)):
        for a, b in combinations(sorted(rules, key=lambda rule: rule.visit), 2):
            if b.visit and not a.visit and a.vehicle in (None, b.vehicle):
                yield [a, b], f"A visit to {_visit(week, a)} is both forced and forbidden."
            elif a.visit and len({a.amount, b.amount} - {None}) > 1:
                yield [a, b], f"Two different amounts are forced for {_visit(week, a)}."
            elif a.visit and len({a.vehicle, b.vehicle} - {None}) > 1:
                yield [a, b], f"Two different vehicles are forced for {_visit(week, a)}."


def _impossible_visits(week: Week, task: Task) -> Iterator[Finding]:
    for rules in _grouped((rule for rule in week.overrides if rule.visit), lambda rule: rule.atm):
        atm = rules[0].atm
        for rule in rules:
            amount = say_amount(task.least[atm, rule.day] * task.unit)
            able = task.may_come(atm, rule.day) & (
                task.carry[:, rule.day] >= task.least[atm, rule.day]
            )
            if not able.any():
                who = (
                    "No vehicle can"
                    if rule.vehicle is None
                    else f"{week.vehicles.ids[rule.vehicle]} cannot"
                )
                yield (
                    [rule],
                    f"{who} bring {amount} to {_visit(week, rule)}: it would have to be on the "
                    "road, carry that much, and be outside the security gap of Past visits.",
                )
        overfull = np.flatnonzero((task.least[atm] * task.forced[atm]).cumsum() > task.full[atm])
        if len(overfull):
            earlier = [rule for rule in rules if rule.day <= overfull[0]]
            day = say_day(week.dates[overfull[0]])
            yield (
                earlier,
                f"The cash forced into {week.atms.ids[atm]} exceeds its capacity on {day}.",
            )
        for a, b in combinations(rules, 2):
            if a.vehicle is not None and a.vehicle == b.vehicle and a.day in task.too_close(b.day):
                yield (
                    [a, b],
                    f"{week.vehicles.ids[a.vehicle]} is sent to {_visit(week, a)} and again on "
                    f"{say_day(week.dates[b.day])}, inside the security gap.",
                )


def _overbooked(week: Week, task: Task) -> Iterator[Finding]:
    forced = {(rule.atm, rule.day): rule for rule in week.overrides if rule.visit}
    named = [rule for at, rule in forced.items() if task.sent[at] >= 0]
    by_vehicle = _grouped(named, lambda rule: (task.sent[rule.atm, rule.day], rule.day))
    groups = [(rules, [int(task.sent[rules[0].atm, rules[0].day])]) for rules in by_vehicle]
    groups += [
        (rules, list(range(task.vehicles))) for rules in _grouped(forced.values(), lambda r: r.day)
    ]
    for rules, vehicles in groups:
        day = rules[0].day
        stops = task.stops[vehicles, day].sum()
        carry = task.carry[vehicles, day] @ (task.stops[vehicles, day] > 0)
        who = week.vehicles.ids[vehicles[0]] if len(vehicles) == 1 else "the fleet"
        start = f"The visits forced on {say_day(week.dates[day])} need more"
        if len(rules) == 1:
            continue  # a lone visit is looked at on its own
        if len(rules) > stops:
            yield rules, f"{start} stops than {who} has: {len(rules)}, of {stops}."
        elif sum(task.least[rule.atm, day] for rule in rules) > carry:
            yield rules, f"{start} cash than {who} may carry."


def _impossible_together(week: Week, task: Task) -> Iterator[Finding]:
    if forced_visits(task, week.parameters) is not None:
        return
    by_atm = _grouped(week.overrides, lambda rule: rule.atm)
    alone = (
        r for r in by_atm if not forced_visits(task.only(np.array([r[0].atm])), week.parameters)
    )
    rules = next(alone, [rule for rule in week.overrides if rule.visit])
    yield (
        rules,
        (
            "No way was found to share these visits among the vehicles within cash, stops and "
            "the security gap."
        ),
    )
