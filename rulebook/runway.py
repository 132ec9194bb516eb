"""The runway model (draft causer-pays circular 3.1.1.4(a)): a sort and two running sums an interval."""

import numpy as np
from numpy.typing import NDArray


def runway_shares(schedules: NDArray[np.int64], factors: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row for each unit and a column for each interval. A unit that is not on the runway has 0.

    Units with one schedule have a step of exactly 0 between them, so their order changes nothing.
    """
    order = np.argsort(-schedules, axis=0, kind="stable")
    sizes, ranked_factors = np.take_along_axis(schedules, order, axis=0), factors[order]
    steps = -np.diff(sizes, axis=0, append=0)
    per_factor = steps / np.maximum(sizes[:1], 1) / np.cumsum(ranked_factors, axis=0)
    shares = np.empty(schedules.shape)
    np.put_along_axis(shares, order, np.cumsum(per_factor[::-1], axis=0)[::-1] * ranked_factors, axis=0)
    return shares
