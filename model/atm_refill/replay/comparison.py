"""Play the last weeks of History twice: under the planner, and under a reorder rule."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from atm_refill.arrays import Floats
from atm_refill.history.reading import read_history
from atm_refill.history.series import History
from atm_refill.inputs.assemble import Network, plain_week, read_network
from atm_refill.inputs.reader import Reader
from atm_refill.options import Options
from atm_refill.problems import Problem, refusal, refuse_errors, say_count
from atm_refill.progress import Progress
from atm_refill.replay.reorder import ReorderRule, tune
from atm_refill.replay.replanning import Replanner
from atm_refill.replay.simulation import Run, play
from atm_refill.week import Week

LEARNING_DAYS = 28  # the least history before the first day played
TUNING_DAYS = 14 * 7
USUAL_DAYS = 56
TARGET_GAP = 0.02  # well inside the forecast's error, and much quicker than the default
RULE_LEVEL = 0.99  # what the rule is tuned for when no service level is given


@dataclass(frozen=True, eq=False)
class Replay:
    planner: Run
    rule: Run
    reorder: ReorderRule
    daily: bool
    warnings: list[Problem]

    @property
    def service_level(self) -> float | None:
        return self.planner.week.parameters.service_level

    @property
    def lines(self) -> list[str]:
        planner, rule = self.planner, self.rule
        saving = 1 - planner.cost / rule.cost if rule.cost else 0.0
        asked = f"{self.service_level:.2%} was" if self.service_level else "none was"
        return [
            f"The planner cost {abs(saving):.1%} {'less' if saving >= 0 else 'more'} than the "
            "reorder "
            f"rule, with {say_count(planner.cash_outs, 'cash-out')} against {rule.cash_outs:,}.",
            f"Cost {planner.cost:,.0f} against {rule.cost:,.0f}. The planner reached a "
            "service level of "
            f"{planner.service_level:.2%} and the rule {rule.service_level:.2%}; {asked} "
            "asked for.",
            f"The planner replanned {'daily' if self.daily else 'weekly'}. The rule looked "
            "every day, and refilled "
            f"below {self.reorder.reorder_days:g} days of usual demand, up to "
            f"{self.reorder.up_to_days:g} days.",
        ]


def replay_sheets(reader: Reader, weeks: int, daily: bool, options: Options) -> Replay:
    options.progress(Progress("Reading the sheets"))
    network = read_network(reader)
    history = read_history(reader, network.parameters)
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
    week, usual = _real_days(network, history, start)
    given = options.applied_to(
        replace(week.parameters, target_gap=max(week.parameters.target_gap, TARGET_GAP))
    )
    if blanks := int(np.isnan(history.withdrawn[:, start:]).sum()):
        message = (
            f"The weeks played have {say_count(blanks, 'blank')}. Usual demand stood in for each."
        )
        reader.report(sheet, "", message, "warning")
    if given.service_level is None:
        message = (
            "With no Service level, the planner keeps no buffer, and the rule is tuned for "
            f"{RULE_LEVEL:.0%}."
        )
        reader.report(network.parameters.sheet, "", message, "warning")

    options.progress(Progress("Tuning the reorder rule"))
    earlier = _real_days(network, history.before(start), max(7, start - TUNING_DAYS))
    rule = ReorderRule(week, usual, *tune(*earlier, given.service_level or RULE_LEVEL))
    planner = Replanner(network, given, history, start, daily, options.progress)
    return Replay(play(week, planner), play(week, rule), rule, daily, reader.problems)


def _real_days(network: Network, history: History, start: int) -> tuple[Week, Floats]:
    """The days from `start` on as they were, and each morning's usual demand [atm, day]."""
    so_far = (
        pd.DataFrame(history.withdrawn.T).rolling(USUAL_DAYS, min_periods=1).mean().ffill().shift()
    )
    usual = so_far.T.fillna(so_far.median(axis=1)).fillna(0).to_numpy()[:, start:]
    withdrawn = history.withdrawn[:, start:]
    dates = [history.date_of(day) for day in range(start, history.days)]
    return plain_week(network, dates, np.where(np.isnan(withdrawn), usual, withdrawn)), usual
