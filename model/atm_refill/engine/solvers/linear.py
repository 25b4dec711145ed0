"""A linear programme in HiGHS that gains and loses columns, and stays warm between solves."""

from dataclasses import dataclass

import highspy
import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.engine.solvers.highs import quiet_highs

_STATUS = highspy.HighsBasisStatus
_STATUSES = np.array([_STATUS.kLower, _STATUS.kBasic, _STATUS.kUpper], dtype=object)
_DUAL, _PRIMAL = 1, 4


@dataclass(frozen=True)
class Basis:
    """Columns go by their serial numbers, which outlast the dropping of others."""

    basic: Ints
    at_upper: Ints
    slack: Ints  # rows


class LinearProgramme:
    def __init__(self, lower: Floats, upper: Floats) -> None:
        self.highs, self.rows = quiet_highs(), len(lower)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_scale_strategy", 0)  # callers scale their figures
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex starts sooner
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])
        self.serials, self.added = np.zeros(0, dtype=np.int64), 0
        self.values = np.zeros(0)

    def add_columns(self, cost: Floats, matrix: Floats) -> None:
        """`matrix` is [column, row]. The new variables are not negative."""
        count = len(cost)
        column, row = np.nonzero(matrix)
        entries = len(row), np.searchsorted(column, np.arange(count)), row, matrix[column, row]
        self.highs.addCols(count, cost, np.zeros(count), np.full(count, np.inf), *entries)
        self.serials = np.append(self.serials, self.added + np.arange(count))
        self.added += count
        self.highs.setOptionValue("simplex_strategy", _PRIMAL)

    def drop_columns(self, first: int, dropped: Flags) -> None:
        columns = first + np.flatnonzero(dropped)
        self.highs.deleteCols(len(columns), columns)
        self.serials = np.delete(self.serials, columns)

    def set_costs(self, columns: slice, cost: float) -> None:
        at = np.arange(columns.start, columns.stop)
        self.highs.changeColsCost(len(at), at, np.full(len(at), cost))

    def limit_columns(self, first: int, low: Floats | Ints, high: Floats | Ints) -> None:
        self.highs.changeColsBounds(len(low), first + np.arange(len(low)), 1.0 * low, 1.0 * high)
        self.highs.setOptionValue("simplex_strategy", _DUAL)

    def solve(self) -> tuple[float, Floats, Floats] | None:
        """The value, the variables and the rows' duals. None if infeasible."""
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()  # a warm start can go astray
            self.highs.run()
        if self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        found = self.highs.getSolution()
        self.values = np.array(found.col_value)
        return self.highs.getObjectiveValue(), self.values, np.array(found.row_dual)

    def basis(self, upper: Floats | Ints) -> Basis:
        """Of the last solve. `upper` holds the upper limits of the first columns."""
        basic = self.highs.getBasicVariables()[1]
        at_upper = np.flatnonzero(self.values[: len(upper)] >= upper)
        return Basis(self.serials[basic[basic >= 0]], at_upper, -1 - basic[basic < 0])

    def start_from(self, basis: Basis) -> None:
        columns, rows = np.zeros(len(self.serials), dtype=np.int64), np.full(self.rows, 2)
        columns[basis.at_upper], rows[basis.slack] = 2, 1
        columns[kept := np.isin(self.serials, basis.basic, kind="table")] = 1
        start = highspy.HighsBasis()
        start.col_status, start.row_status = _STATUSES[columns].tolist(), _STATUSES[rows].tolist()
        start.valid, start.alien = True, bool(kept.sum() < len(basis.basic))  # HiGHS fills the gaps
        self.highs.setBasis(start)
