"""A linear programme that grows by columns and stays warm between solves."""

import highspy
import numpy as np

from atm_refill.arrays import Flags, Floats
from atm_refill.engine.mip import quiet_highs


class Programme:
    def __init__(self, lower: Floats, upper: Floats) -> None:
        self.highs = quiet_highs()
        self.highs.setOptionValue("presolve", "off")
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])

    def add_columns(self, cost: Floats, matrix: Floats) -> None:
        """`matrix` is [column, row]. The new variables are not negative."""
        count = len(cost)
        column, row = np.nonzero(matrix)
        entries = len(row), np.searchsorted(column, np.arange(count)), row, matrix[column, row]
        self.highs.addCols(count, cost, np.zeros(count), np.full(count, np.inf), *entries)

    def drop_columns(self, first: int, dropped: Flags) -> None:
        self.highs.deleteCols(int(dropped.sum()), first + np.flatnonzero(dropped))

    def limit_first_columns(self, low: Floats, high: Floats) -> None:
        self.highs.changeColsBounds(len(low), np.arange(len(low)), low, high)

    def limit_first_rows(self, upper: Floats) -> None:
        count = len(upper)
        self.highs.changeRowsBounds(count, np.arange(count), np.full(count, -np.inf), upper)

    def solve(self) -> tuple[float, Floats, Floats] | None:
        """The value, the variables and the rows' duals. None if infeasible."""
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()  # a warm start can go astray
            self.highs.run()
        if self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        found = self.highs.getSolution()
        return self.highs.getObjectiveValue(), np.array(found.col_value), np.array(found.row_dual)
