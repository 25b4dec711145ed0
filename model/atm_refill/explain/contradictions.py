"""Overrides that no plan can keep, named with the rows that they contradict."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import combinations

import numpy as np

from atm_refill.cassettes import box_for
from atm_refill.engine.extra_runs import with_extra_runs
from atm_refill.engine.heuristics.forced import forced_visits
from atm_refill.engine.problem.access import may_come, too_close
from atm_refill.engine.problem.depots import Depot, depots_of
from atm_refill.problems import Problem, refuse_errors, say_amount, say_day, say_list
from atm_refill.week import Override, Week

Finding = tuple[list[Override], str]


def refuse_contradictions(week: Week, problems: list[Problem]) -> None:
    """Raises InputError with them, and with the `problems` found before."""
    if all(rule.placed for rule in week.overrides):
        return
    findings = [*_odd_amounts(week), *_opposed_rows(week)]
    if not findings:  # the rest takes each visit to have one rule
        week = with_extra_runs(week)[0]
    for depot in [] if findings else depots_of(week):
        forced = _Forced(week, depot)
        findings += [*forced.impossible(), *forced.overbooked()] or forced.impossible_together()
    errors = []
    for rules, message in findings:
        cells = say_list((f"{rule.sheet}!{rule.cell}" for rule in rules), most=10)
        remedy = f"Change or remove {'one of ' if len(rules) > 1 else ''}{cells}."
        errors.append(Problem("error", rules[-1].sheet, rules[-1].cell, f"{message} {remedy}"))
    refuse_errors(problems + errors)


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
    unit, terms, notes = week.parameters.unit, week.terms, week.denominations
    for rule in week.overrides:
        if rule.amount is None or rule.placed:
            continue
        size, least = abs(rule.amount), max(terms.min_deposit[rule.atm], unit)
        if rule.amount < 0 and (terms.swaps[rule.atm] or not terms.recycles[rule.atm]):
            yield [rule], "A negative amount is a pick-up, which needs Recycles and the method add."
        elif size < least or abs(round(size / unit) * unit - size) > 1e-6:
            yield (
                [rule],
                f"{say_amount(rule.amount)} cannot be delivered: a refill is a multiple of "
                f"{say_amount(unit)}, and at least {say_amount(least)}.",
            )
        elif rule.amount > 0 and len(notes.faces):
            holds = np.floor(notes.holds[rule.atm] / notes.bundle)
            if not box_for(notes.faces * notes.bundle, notes.penalty, holds).can_make(size):
                yield [rule], f"{say_amount(size)} cannot be made up of whole bundles that fit."


def _opposed_rows(week: Week) -> Iterator[Finding]:
    for rules in _grouped(week.overrides, lambda rule: (rule.atm, rule.day)):
        for a, b in combinations(sorted(rules, key=lambda rule: rule.visit), 2):
            if b.visit and not a.visit and a.vehicle in (None, b.vehicle):
                yield [a, b], f"A visit to {_visit(week, a)} is both forced and forbidden."
            elif a.visit and len({a.amount, b.amount} - {None}) > 1:
                yield [a, b], f"Two different amounts are forced for {_visit(week, a)}."
            elif a.visit and len({a.vehicle, b.vehicle} - {None}) > 1:
                yield [a, b], f"Two different vehicles are forced for {_visit(week, a)}."


class _Forced:
    """The visits forced at one depot's ATMs."""

    def __init__(self, week: Week, depot: Depot) -> None:
        self.week, self.depot, self.instance = week, depot, depot.instance
        self.row = {atm: row for row, atm in enumerate(depot.atms.tolist())}
        self.ours = [rule for rule in week.overrides if rule.atm in self.row and not rule.placed]
        self.rules = [rule for rule in self.ours if rule.visit]

    def impossible(self) -> Iterator[Finding]:
        for rules in _grouped(self.rules, lambda rule: rule.atm):
            yield from self._without_a_vehicle(rules)
            yield from self._overfull(rules)
            for a, b in combinations(rules, 2):
                same = a.vehicle is not None and a.vehicle == b.vehicle
                if same and a.day in too_close(self.instance, b.day):
                    yield (
                        [a, b],
                        f"{self.week.vehicles.ids[a.vehicle or 0]} is sent to "
                        f"{_visit(self.week, a)} and again on {say_day(self.week.dates[b.day])}, "
                        "inside the security gap.",
                    )

    def _without_a_vehicle(self, rules: list[Override]) -> Iterator[Finding]:
        week, one = self.week, self.instance.only(np.array([self.row[rules[0].atm]]))
        able = may_come(one)[0].any(axis=1)
        for rule in rules:
            amount = say_amount(one.service.least[0, rule.day] * one.unit)
            who = (
                "No vehicle can"
                if rule.vehicle is None
                else f"{week.vehicles.ids[rule.vehicle]} cannot"
            )
            if one.access.off_day[0, rule.day]:
                yield (
                    [rule],
                    f"{_visit(week, rule)} would be an emergency, and it has no Emergency weight.",
                )
            elif rule.vehicle is not None and rule.vehicle not in self.depot.vehicles:
                yield [rule], f"{who} serve {_visit(week, rule)}: it belongs to another depot."
            elif not able[rule.day]:
                yield (
                    [rule],
                    f"{who} bring {amount} to {_visit(week, rule)}: it would have to be on the "
                    "road, carry that much, and be outside the security gap of Past visits.",
                )

    def _overfull(self, rules: list[Override]) -> Iterator[Finding]:
        atm, service = self.row[rules[0].atm], self.instance.service
        brought = service.least[atm] * self.instance.access.forced[atm]
        overfull = brought > service.limit[atm]
        if not (service.swaps[atm] or self.week.terms.recycles[rules[0].atm]):
            overfull = brought.cumsum() > self.instance.stock.full[atm]
        if overfull.any():
            day, name = int(overfull.argmax()), self.week.atms.ids[rules[0].atm]
            yield (
                [rule for rule in rules if rule.day <= day],
                f"The cash forced into {name} exceeds its capacity on "
                f"{say_day(self.week.dates[day])}.",
            )

    def overbooked(self) -> Iterator[Finding]:
        instance, fleet = self.instance, self.instance.fleet
        visits = list({(rule.atm, rule.day): rule for rule in self.rules}.values())

        def sent(rule: Override) -> int:
            return int(instance.access.sent[self.row[rule.atm], rule.day])

        named = _grouped((rule for rule in visits if sent(rule) >= 0), lambda r: (sent(r), r.day))
        groups = [(rules, [sent(rules[0])]) for rules in named]
        groups += [
            (rules, list(range(instance.vehicles))) for rules in _grouped(visits, lambda r: r.day)
        ]
        for rules, vehicles in groups:
            day, first = rules[0].day, self.depot.vehicles[vehicles[0]]
            stops = fleet.stops[vehicles, day].sum()
            carry = fleet.carry[vehicles, day] @ (fleet.stops[vehicles, day] > 0)
            who = self.week.vehicles.ids[first] if len(vehicles) == 1 else "the fleet"
            start = f"The visits forced on {say_day(self.week.dates[day])} need more"
            if len(rules) == 1:
                continue  # a lone visit is looked at on its own
            if len(rules) > stops:
                yield rules, f"{start} stops than {who} has: {len(rules)}, of {stops}."
            elif sum(instance.service.least[self.row[rule.atm], day] for rule in rules) > carry:
                yield rules, f"{start} cash than {who} may carry."

    def impossible_together(self) -> list[Finding]:
        instance, solver = self.instance, self.week.parameters.solver
        if forced_visits(instance, solver) is not None:
            return []
        alone = (
            rules
            for rules in _grouped(self.ours, lambda rule: rule.atm)
            if not forced_visits(instance.only(np.array([self.row[rules[0].atm]])), solver)
        )
        message = (
            "No way was found to make these visits within what the ATMs and vehicles hold, the "
            "stops and the security gap."
        )
        return [(next(alone, self.rules or self.ours), message)] if self.ours else []
