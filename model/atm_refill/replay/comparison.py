"""Play the last weeks of History twice: under the planner, and under a reorder rule."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from atm_refill.arrays import Floats
from atm_refill.history.reading import read_history
from atm_refill.history.record import History
from atm_refill.inputs.assemble import plain_week
from atm_refill.inputs.denominations import read_notes
from atm_refill.inputs.network import Network, may_be_routed, read_network
from atm_refill.inputs.reader import Reader
from atm_refill.options import Options
from atm_refill.problems import Problem, refusal, refuse_errors, say_count
from atm_refill.progress import Progress
from atm_refill.replay.reorder import ReorderRule, Setting, best_in_hindsight, tune
from atm_refill.replay.replanning import Replanner
from atm_refill.replay.simulation import Run, play
from atm_refill.week import Denominations

LEARNING_DAYS = 28  # the least history before the first day played
TUNING_DAYS = 14 * 7
USUAL_DAYS = 56
TARGET_GAP = 0.01  # well inside the forecast's error, and much quicker than the default
RULE_LEVEL = 0.99  # what the rule is tuned for when no service level is given


@dataclass(frozen=True, eq=False)
class Replay:
    planner: Run
    rule: Run
    reorder: ReorderRule
    hindsight: (
        Run  # the cheapest rule for these very days that fails no more often than the planner
    )
    best_reorder: ReorderRule
    daily: bool
    warnings: list[Problem]

    @property
    def service_level(self) -> float | None:
        """The one asked for; the mean, where it differs by ATM."""
        levels = self.planner.week.terms.service_level
        return round(float(levels[levels > 0].mean()), 10) if (levels > 0).any() else None

    @property
    def lines(self) -> list[str]:
        planner, rule, best = self.planner, self.rule, self.hindsight
        asked = f"{self.service_level:.2%} was" if self.service_level else "none was"
        equal = (
            "At equal service"
            if best.failed.sum() <= planner.failed.sum()
            else "No rule served as well"
        )
        return [
            f"The planner cost {_saving(planner, rule)} than the reorder rule, with "
            f"{say_count(planner.cash_outs, 'cash-out')} against {rule.cash_outs:,}.",
            f"{equal}: it cost {_saving(planner, best)} than the best rule in hindsight, which had "
            f"{say_count(best.cash_outs, 'cash-out')} ({_say_rule(self.best_reorder)}).",
            f"Cost {planner.cost:,.0f} against {rule.cost:,.0f}. The planner reached a service "
            f"level of {planner.service_level:.2%} and the rule {rule.service_level:.2%}; {asked} "
            "asked for.",
            f"The planner replanned {'daily' if self.daily else 'weekly'}. The rule looked every "
            f"day, and refilled {_say_rule(self.reorder)}.",
        ]


def _saving(planner: Run, rule: Run) -> str:
    saving = 1 - planner.cost / rule.cost if rule.cost else 0.0
    return f"{abs(saving):.1%} {'less' if saving >= 0 else 'more'}"


def _say_rule(rule: ReorderRule) -> str:
    return f"below {rule.reorder_days:g} days of usual demand, up to {rule.up_to_days:g} days"


def replay_sheets(reader: Reader, weeks: int, daily: bool, options: Options) -> Replay:
    options.progress(Progress("Reading the sheets"))
    network = read_network(reader)
    history = read_history(reader, network.parameters, network.recycles)
    notes = read_notes(reader, network.parameters)
    refuse_errors(reader.problems)
    assert history is not None
    start, sheet = history.days - 7 * weeks, reader.layouts["History"].grid.sheet
    if weeks < 1 or start < LEARNING_DAYS:
        raise refusal(
            f"{weeks} weeks cannot be played. History has {history.days} days, and the first "
            f"{LEARNING_DAYS} are needed to learn from. Ask for 1 week or more that fit, or "
            "add history.",
            sheet,
        )
    real = _real_days(network, notes, history, start)
    given, levels = real.week.parameters, real.week.terms.service_level
    given = options.applied_to(replace(given, target_gap=max(given.target_gap, TARGET_GAP)))
    if blanks := int(np.isnan(history.withdrawn[:, start:]).sum()):
        message = (
            f"The weeks played have {say_count(blanks, 'blank')}. Usual demand stood in for each."
        )
        reader.report(sheet, "", message, "warning")
    if not (levels > 0).any():
        message = (
            "With no Service level, the planner keeps no buffer, and the rule is tuned for "
            f"{RULE_LEVEL:.0%}."
        )
        reader.report(network.parameters.sheet, "", message, "warning")

    if may_be_routed(reader, network.depots):
        message = (
            "Replay leaves routes out, for the planner and the rule alike: no shifts or driving."
        )
        reader.report(reader.sheet_name("Depots") or "", "", message, "warning")

    planner = Replanner(network, replace(real.week, parameters=given), history, daily, options)
    planned = play(real.week, planner)
    options.progress(Progress("Tuning the reorder rule"))
    earlier = _real_days(network, notes, history.before(start), max(7, start - TUNING_DAYS))
    rule = ReorderRule(real, *tune(earlier, float(np.nan_to_num(levels, nan=RULE_LEVEL).mean())))
    best, in_hindsight = best_in_hindsight(real, int(planned.failed.sum()))
    return Replay(planned, play(real.week, rule), rule, in_hindsight, best, daily, reader.problems)


def _real_days(network: Network, notes: Denominations, history: History, start: int) -> Setting:
    """The days from `start` on as they were, with each morning's usual day."""
    net = history.withdrawn
    paid_out = _usual(np.maximum(net, 0))[:, start:]
    paid_in = _usual(np.maximum(-net, 0) + np.nan_to_num(history.deposited), 0)[:, start:]
    demand = np.where(np.isnan(net[:, start:]), paid_out - paid_in, history.net[:, start:])
    week = plain_week(network, [history.date_of(day) for day in range(start, history.days)], demand)
    needs = np.zeros((*demand.shape, len(notes.faces)))
    return Setting(replace(week, denominations=replace(notes, needs=needs)), paid_out, paid_in)


def _usual(amounts: Floats, unknown: float | None = None) -> Floats:
    """[atm, day] The mean of the weeks before; for an ATM without any, that of a typical one."""
    so_far = pd.DataFrame(amounts.T).rolling(USUAL_DAYS, min_periods=1).mean().ffill().shift()
    return (
        so_far.T.fillna(so_far.median(axis=1) if unknown is None else unknown).fillna(0).to_numpy()
    )
