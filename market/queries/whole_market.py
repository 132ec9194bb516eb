"""Every unit's period at once, from stored data, in memory that does not grow with the number of days."""

from collections import deque
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

import polars as pl

from market.queries.stored_data import StoredData
from rulebook.amount import amounts_of, unit_sums
from rulebook.parameters import ParameterBook
from rulebook.periods import BillingPeriod
from rulebook.pieces import Piece

# Much of one piece's work is serial, so others keep the second core busy.
_AT_ONCE = 3


def market_amounts(
    stored: StoredData, period: BillingPeriod, book: ParameterBook, *, only: Collection[str] | None = None
) -> pl.DataFrame:
    """`unit_amounts` at the imported costs, for every unit or `only` some, whether claimed or not."""
    costs = stored.rows("costs", [period.end_date])
    pieces = stored.pieces(period, only=only, regions=False)
    sums = summaries(pieces, book, lambda working: unit_sums(working, costs, book))
    return amounts_of(sums, costs)


def summaries(
    pieces: Iterable[Piece], book: ParameterBook, summarise: Callable[[pl.LazyFrame], pl.DataFrame]
) -> list[pl.DataFrame]:
    """What `summarise` makes of each piece's working. It runs on other threads, so it may not query."""
    done: list[pl.DataFrame] = []
    running: deque[Future[pl.DataFrame]] = deque()
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for piece in pieces:
            running.append(pool.submit(lambda each: summarise(each.working(book)), piece))
            if len(running) == _AT_ONCE:
                done.append(running.popleft().result())
        return done + [each.result() for each in running]
