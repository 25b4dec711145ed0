"""The method `auto`. Trees give bounds and leads, and the heuristics make plans of the leads."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from atm_refill.engine.bound.master import Master, Relaxation
from atm_refill.engine.bound.tree import Tree, price_alone
from atm_refill.engine.bound.whole_week import finish_with_the_solver, visit_count
from atm_refill.engine.heuristics.annealing import Annealer
from atm_refill.engine.heuristics.assignment import assign_vehicles
from atm_refill.engine.heuristics.final_choice import choose_among
from atm_refill.engine.heuristics.rounding import layers, round_mix
from atm_refill.engine.problem.plan import Plan
from atm_refill.engine.problem.scales import Scales
from atm_refill.engine.schedules.graphs import Layout
from atm_refill.engine.schedules.pricing import Priced, Pricer
from atm_refill.engine.search import OutOfTime, Search


def search_by_decomposition(search: Search, for_its_bound: bool = False) -> None:
    if search.over:
        return
    trees: list[Tree] = []
    with suppress(OutOfTime):
        layout = Layout(search.instance, search.limits, search.effort, by_vehicle=False)
        pricer = Pricer(layout, search.effort)
        alone = price_alone(pricer, search)
        if not search.over and np.isfinite(alone.cost).all():
            decomposition = _Decomposition(search, layout, pricer, alone)
            if for_its_bound:
                decomposition.trees[0].next_lead(search.effort.tuning.nodes)
                return
            trees = decomposition.run()
    finish_a_small_week(search, any(tree.can_gain for tree in trees))


def finish_a_small_week(search: Search, trees_can_gain: bool = False) -> None:
    tuning, visits = search.effort.tuning, visit_count(search)
    if search.effort.target_gap == 0 and search.best.plan and visits <= tuning.last_resort:
        finish_with_the_solver(search)
    elif visits <= tuning.small_week and not trees_can_gain:
        finish_with_the_solver(search, briefly=True)


@dataclass
class _Followed:
    lead: Relaxation
    tree: Tree
    tries: int = 0


class _Decomposition:
    def __init__(self, search: Search, layout: Layout, pricer: Pricer, alone: Priced) -> None:
        self.search, self.instance, self.effort = search, search.instance, search.effort
        self.tuning = tuning = search.effort.tuning
        self.rng = np.random.default_rng(tuning.seed)
        self.scales = Scales.of(self.instance, alone.schedules.load, alone.cost)
        self.annealer = Annealer(layout, self.scales, self.effort)
        self.moves = tuning.moves + tuning.moves_an_atm * self.instance.atms
        if self.instance.stock.full.size <= tuning.tiny_week and search.gap <= tuning.usual_gap:
            search.gap = 0.0
        # The first tree leaves time to make a plan.
        master = Master(pricer, search.limits, self.scales, self.effort.for_a_stage())
        master.add(alone.schedules)
        self.trees = [Tree(master, search)]
        self.lead = self.trees[0].root  # the one that the best plan came from
        self.unmet: list[_Followed] = []  # leads that promise more than the best plan has

    def run(self) -> list[Tree]:
        search, pooled, tuning = self.search, self.trees[0], self.tuning
        if not search.over:
            self.lead = self._first_lead(pooled)
            self._follow(self.lead, pooled)
        pooled.master.effort = self.effort
        if search.bound >= search.best.value * (1 - tuning.nearly * self.effort.target_gap):
            self._explore(pooled, 2)
        if (
            not search.over
            and 1 < self.instance.vehicles <= tuning.few_vehicles
            and self.instance.fleet.stops.size <= tuning.few_vehicle_days
        ):
            layout = Layout(self.instance, search.limits, self.effort, by_vehicle=True)
            pricer = Pricer(layout, self.effort, by_vehicle=True)
            self.trees.append(Tree(Master(pricer, search.limits, self.scales, self.effort), search))
        self._rounds()
        search.gap = self.effort.target_gap
        if search.best.plan and search.best.value > search.bound and not self.effort.expired:
            self._anneal(search.best.plan, self.lead, tuning.last_moves, target=-np.inf)
            choose_among(
                search.best, [*self.annealer.seen], self.lead.prices, self.scales, self.effort
            )
            search.report("the solver's choice")
        return self.trees

    def _first_lead(self, pooled: Tree) -> Relaxation:
        nodes = self.tuning.first_lead_nodes
        if self.instance.days > self.tuning.long_span:
            nodes = 0
            if pooled.bound < pooled.enough:
                pooled.improve_the_lead()
        return pooled.next_lead(nodes) or pooled.root

    def _rounds(self) -> None:
        """Each round does twice the work of the last, until several have gained next to nothing."""
        search, tuning, work, idle = self.search, self.tuning, 1, 0
        while not search.over and idle < tuning.idle_rounds:
            gap = search.best.value - search.bound
            hopeful = [tree for tree in self.trees if tree.can_gain]
            for tree in hopeful:
                favourite = tree is max(reversed(hopeful), key=lambda each: each.promise)
                self._explore(tree, work if favourite else work // 4)
            self._anneal_longer(work * self.moves)
            gained = search.best.value - search.bound < gap * (1 - tuning.least_gain)
            patient = work < tuning.patience and search.best.plan and hopeful
            idle, work = 0 if gained else idle + (not patient), 2 * work
            if work > tuning.exact_work:
                search.gap = self.effort.target_gap

    def _anneal_longer(self, moves: int) -> None:
        """From the best plan, and afresh from the most promising lead that it falls short of."""
        search = self.search
        self.unmet = [each for each in self.unmet if each.lead.value < search.cutoff]
        if self.unmet and not search.over:
            hope = min(self.unmet, key=lambda each: (each.tries // 2, each.lead.value))
            hope.tries += 1
            self._make_a_plan(hope.lead, hope.tree, moves)
        if self.unmet and search.best.plan and not search.over:
            self._anneal(search.best.plan, self.lead, moves, search.target)

    def _explore(self, tree: Tree, work: int) -> None:
        stop_at = tree.solved + work * self.tuning.nodes
        for _ in range(2 * work):
            if self.search.over or (lead := tree.next_lead(stop_at)) is None:
                return
            self._follow(lead, tree)

    def _follow(self, lead: Relaxation, tree: Tree) -> None:
        self.unmet.append(_Followed(lead, tree))
        self._make_a_plan(lead, tree, self.moves)

    def _make_a_plan(self, lead: Relaxation, tree: Tree, moves: int) -> None:
        search, before = self.search, self.search.best.value
        start = self._rounded(lead, tree)
        search.best.offer(start)
        # A plan that is as good as the lead promised cannot be bettered from there.
        target = max(search.target, lead.value * (1 + self.tuning.precision * search.gap + 1e-10))
        if search.best.value > target:
            self._anneal(start, lead, moves, target)
        if search.best.value < before:
            self.lead = lead
            search.report("a plan from a lead")

    def _rounded(self, lead: Relaxation, tree: Tree) -> Plan:
        chosen = round_mix(*layers(lead.mix, self.instance.atms), self.scales.refill, self.rng)
        if lead.prices.stop.shape[1] > 1:
            return Plan(chosen.units, chosen.pool)
        return assign_vehicles(self.instance, chosen.units, tree.master.fleet.roster(lead.counts))

    def _anneal(self, start: Plan, lead: Relaxation, moves: int, target: float) -> None:
        found, shares = layers(lead.mix, self.instance.atms)
        least = np.where(shares > 0, [lead.prices.of(each) for each in found], np.inf).min(axis=0)
        self.annealer.improve(self.search.best, start, lead.prices, least, moves, target)
        self.search.report("annealing", quietly=True)
