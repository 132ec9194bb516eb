"""A sparse linear programme in HiGHS that grows between solves, each starting from the last."""

from collections.abc import Iterable
from itertools import accumulate

import highspy
import numpy as np
from numpy.typing import NDArray

from rulebook.errors import RuleError

Floats = NDArray[np.float64]
Terms = list[tuple[int, float]]
INFINITY = float("inf")
TOLERANCE_MW = 1e-6
_Status = highspy.HighsModelStatus


class OutOfTime(RuleError):
    pass


class Programme:
    def __init__(self, most_seconds: float) -> None:
        self._highs, self._most_seconds = highspy.Highs(), most_seconds  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        # The limit is also checked after each solve, against the time of them all.
        self._highs.setOptionValue("time_limit", float(most_seconds))
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("solver", "simplex")
        self._new_columns: list[tuple[float, float, float]] = []
        self._new_rows: list[Terms] = []
        self._bounds: list[tuple[float, float]] = []
        self._column_count = 0
        self.values = self.duals = np.zeros(0)

    @property
    def seconds(self) -> float:
        return self._highs.getRunTime()

    @property
    def cost(self) -> float:
        return self._highs.getObjectiveValue()

    def column(self, cost: float = 0, lowest: float = 0, highest: float = INFINITY) -> int:
        self._new_columns.append((cost, lowest, highest))
        self._column_count += 1
        return self._column_count - 1

    def row(self, terms: Terms, lowest: float, highest: float) -> int:
        self._new_rows.append(terms)
        self._bounds.append((lowest, highest))
        return len(self._bounds) - 1

    def move(self, row: int, lowest_by: float, highest_by: float) -> None:
        """Moves the bounds of a row that has been solved."""
        lowest, highest = self._bounds[row]
        self._bounds[row] = (lowest + lowest_by, highest + highest_by)
        self._highs.changeRowBounds(row, *self._bounds[row])

    def total(self, columns: Iterable[int]) -> float:
        return float(sum(self.values[column] for column in columns))

    def solve(self) -> None:
        self._hand_over()
        self._highs.run()
        if self._highs.getModelStatus() not in (_Status.kOptimal, _Status.kInfeasible, _Status.kTimeLimit):
            self._highs.clearSolver()  # A start from the last solve can be numerically worse than none.
            self._highs.run()
        status = self._highs.getModelStatus()
        if status == _Status.kTimeLimit or self.seconds > self._most_seconds:
            raise OutOfTime(
                f"The study was not solved in {self._most_seconds:g} seconds. Give fewer contingencies."
            )
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            raise RuleError(
                "No dispatch meets the study's hard limits. Under penalties, give a cvc for thermal, "
                "contingency and reserve, so that they can be violated."
            )
        if status != _Status.kOptimal:
            raise RuleError(
                f"HiGHS could not solve the study ({self._highs.modelStatusToString(status)}). "
                "Look for reactances or prices of very different sizes."
            )
        solution = self._highs.getSolution()
        self.values, self.duals = np.array(solution.col_value), np.array(solution.row_dual)

    def _hand_over(self) -> None:
        if columns := self._new_columns:
            costs, lowest, highest = np.array(columns, float).T.copy()
            none = np.zeros(0, np.int32)
            self._highs.addCols(len(columns), costs, lowest, highest, 0, none, none, np.zeros(0))
        if rows := self._new_rows:
            lowest, highest = np.array(self._bounds[-len(rows) :], float).T.copy()
            starts = np.array([0, *accumulate(map(len, rows[:-1]))], np.int32)
            indices = np.array([column for terms in rows for column, _ in terms], np.int32)
            factors = np.array([factor for terms in rows for _, factor in terms], float)
            self._highs.addRows(len(rows), lowest, highest, len(indices), starts, indices, factors)
        self._new_columns, self._new_rows = [], []
