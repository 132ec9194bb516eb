"""The rows behind an assessment, in the layouts that `wesm-claims assess` reads.

The calculator knows nothing of deadlines, exclusions or other claims: it counts every complete interval that
it is given. So the intervals that count are kept apart from those that do not. No value is altered.
"""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from claims.models import Assessment
from claims.queries.assessing import Status
from market.files import LAYOUTS
from market.files.layouts import NO_FUEL
from market.queries.stored_data import StoredData
from rulebook.categories import Ground
from rulebook.market_data import applicable_list, owners
from rulebook.periods import INTERVAL
from rulebook.qualifying import KEY

Tables = dict[str, pl.DataFrame]


class Inputs:
    """Reads the imports that the assessment read, whatever has been imported since."""

    def __init__(self, assessment: Assessment, intervals: pl.DataFrame) -> None:
        self._assessment, self._claim = assessment, assessment.claim
        self._stored = StoredData(assessment.inputs["imports"])
        list_days = self._stored.days_with("capacity")
        self._lists = {day: applicable_list(list_days, day) for day in intervals["trading_day"].unique()}
        self._capacity = self._stored.rows(
            "capacity",
            filter(None, self._lists.values()),
            resource=intervals["resource"].unique().to_list(),
            participant=[self._claim.claimant.code],
        )
        self._register = pl.DataFrame(
            assessment.inputs["units"], schema=dict.fromkeys(("resource", "fuel", "system"), pl.String)
        )
        self._counted = intervals.filter(status=Status.COUNTED.value)
        self._left_out = self._while_owned(intervals.filter(pl.col("status") != Status.COUNTED.value))
        self._earlier = (
            self._counted.filter(ramp_start="previous_target")
            .select("resource", pl.col("interval") - INTERVAL)
            .join(self._counted, on=KEY, how="anti")
        )

    @property
    def has_earlier_intervals(self) -> bool:
        """Whether the dispatch target of an interval that does not count had to be given too."""
        return not self._earlier.is_empty()

    def counted(self) -> Tables:
        """An earlier interval comes without its quantities, so it cannot add to the amount."""
        registered = self._register.filter(pl.any_horizontal(pl.col("fuel", "system").is_not_null()))
        costs = [
            {"period": self._claim.period, "resource": each.unit.name, "category": self._claim.category}
            | {cost.value: figure for cost, figure in each.costs.items()}
            for each in self._assessment.units.select_related("unit")
        ]
        return self._rows_of(self._counted, self._earlier) | {
            "capacity": self._capacity,
            "units": registered.with_columns(pl.col("fuel").fill_null(NO_FUEL)),
            "costs": pl.DataFrame(costs, schema=LAYOUTS["costs"].schema),
        }

    def left_out(self) -> Tables:
        return self._rows_of(self._left_out, self._earlier.clear())

    def _while_owned(self, intervals: pl.DataFrame) -> pl.DataFrame:
        """Where a revised list gives the unit to another company, the rows are that company's."""
        days = [day for day, listed in self._lists.items() if listed in set(self._capacity["day"])]
        return intervals.join(owners(self._capacity, days), on=["trading_day", "resource"], how="semi")

    def _rows_of(self, intervals: pl.DataFrame, earlier: pl.DataFrame) -> Tables:
        days = set(intervals["trading_day"])
        resources = intervals["resource"].unique().to_list()
        own = intervals.select(KEY)
        with_earlier = pl.concat([own, earlier])
        with_eves = days | {day - timedelta(1) for day in days}
        wanted = {
            "prices": with_earlier,
            "instructions": with_earlier,
            "constrained_on": own,
            "quantities": own,
        }
        tables = {
            layout: self._stored.rows(layout, with_eves, resource=resources).join(keys, on=KEY, how="semi")
            for layout, keys in wanted.items()
        }
        remote = intervals.filter(pl.col("ground") != Ground.MUST_RUN.value).drop_nulls("system")
        snapshots = self._stored.rows("snapshots", days, system=remote["system"].unique().to_list())
        return tables | {"snapshots": snapshots.join(remote, on=["system", "interval"], how="semi")}


def as_files(tables: Tables) -> Iterator[tuple[str, list[str], Iterator[tuple[object, ...]]]]:
    """The name, headings and rows of each table that has any."""
    for name, table in tables.items():
        layout = LAYOUTS[name]
        if not table.is_empty():
            rows = table.sort(layout.key).select(column.name for column in layout.columns)
            yield f"{name}.csv", [column.heading for column in layout.columns], rows.iter_rows()
