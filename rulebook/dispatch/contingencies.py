"""Where a lost line's flow goes, and which lines that would overload."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rulebook.dispatch import topology
from rulebook.dispatch.programme import TOLERANCE_MW, Floats
from rulebook.dispatch.study import Study


class Contingencies:
    """An outage that splits the network leaves no flow to redirect, so it is set aside in `splitting`."""

    def __init__(self, study: Study) -> None:
        bridges = topology.splitting_lines(study.loads_mw, study.lines)
        index = {line.name: number for number, line in enumerate(study.lines)}
        self.splitting = [name for name in study.contingencies if name in bridges]
        self._lost = np.array([index[name] for name in study.contingencies if name not in bridges], int)
        limits = (line.contingency_limit_mw for line in study.lines)
        self._limits = np.array([np.inf if limit is None else limit for limit in limits])
        self._shares = _outage_shares(study, self._lost)
        self._unwatched = np.ones(self._shares.shape, bool)
        self._unwatched[self._lost, np.arange(len(self._lost))] = False

    def newly_overloaded(self, flows: Floats, *, worst_only: bool) -> Iterator[tuple[int, int, float]]:
        """A line, a lost line and the share of its flow that the first takes. No pair is given twice."""
        if not self._lost.size:
            return
        excess = self._shares * flows[self._lost]
        excess += flows[:, None]
        np.abs(excess, out=excess)
        excess -= self._limits[:, None]
        overloaded = (excess > TOLERANCE_MW) & self._unwatched
        if worst_only:
            lines = np.flatnonzero(overloaded.any(axis=1))
            outages = np.where(overloaded[lines], excess[lines], 0).argmax(axis=1)
        else:
            lines, outages = np.nonzero(overloaded)
        self._unwatched[lines, outages] = False
        for line, outage in zip(lines, outages, strict=True):
            yield int(line), int(self._lost[outage]), float(self._shares[line, outage])


def _outage_shares(study: Study, lost: NDArray[np.int_]) -> Floats:
    """Line outage distribution factors: a row for each line, and a column for each that is lost."""
    if not lost.size:
        return np.zeros((len(study.lines), 0))
    index = {node: number for number, node in enumerate(study.loads_mw)}
    start, end = np.array([(index[line.start], index[line.end]) for line in study.lines]).T
    susceptance = 1 / np.array([line.reactance for line in study.lines])
    matrix = np.zeros((len(index), len(index)))
    for rows, columns, sign in ((start, start, 1), (end, end, 1), (start, end, -1), (end, start, -1)):
        np.add.at(matrix, (rows, columns), sign * susceptance)
    each = np.arange(len(lost))
    angles = np.zeros((len(index), len(lost)))
    angles[start[lost], each], angles[end[lost], each] = 1, -1
    angles[1:] = np.linalg.solve(matrix[1:, 1:], angles[1:])
    angles[0] = 0
    shares: Floats = (angles[start] - angles[end]) * susceptance[:, None]
    shares /= 1 - shares[lost, each]
    return shares
