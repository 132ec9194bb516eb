"""The published month, put straight into a site's storage as an import would leave it, for any month."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from io import BytesIO

import polars as pl

from benchmarks import published_month
from market.files import LAYOUTS
from market.files.daily import day_file
from market.models import DataImport, Partition
from market.operations.registers import update_registers
from records import files, numbering
from rulebook.categories import Category
from rulebook.periods import BillingPeriod
from rulebook.scaled import FIGURE

ONE_UNIT, LARGE_COMPANY, LARGE_COMPANY_UNITS = "SOLO", "LARGE", 20
_AT = datetime(2026, 5, 1, tzinfo=UTC)
_LEAST_MW = pl.lit(Decimal("0.1"), FIGURE)

Day = dict[str, pl.DataFrame]


def generated(day: date) -> Day:
    """Every interval of every unit qualifies. The first unit is a company, and the next twenty another."""
    position = pl.int_range(pl.len())
    owner = (
        pl.when(position == 0)
        .then(pl.lit(ONE_UNIT))
        .when(position <= LARGE_COMPANY_UNITS)
        .then(pl.lit(LARGE_COMPANY))
        .otherwise("participant")
    )
    tables = {name: getattr(published_month, name)(day) for name in ("prices", "quantities", "instructions")}
    # An idle unit does not qualify, so each is kept just running.
    idle = (pl.col("sched_mw") == 0) & pl.col("resource").is_in(published_month.unit_names())
    tables["prices"] = tables["prices"].with_columns(
        sched_mw=pl.when(idle).then(_LEAST_MW).otherwise("sched_mw")
    )
    return tables | {"capacity": published_month.capacity(day).with_columns(participant=owner)}


def shifted(tables: Day, by: timedelta) -> Day:
    return {name: rows.with_columns(pl.col("^(interval|day)$") + by) for name, rows in tables.items()}


def costs(period: BillingPeriod) -> pl.DataFrame:
    """Rates on both sides of the prices, so that some intervals lose and others gain."""
    number = pl.int_range(pl.len())
    rows = published_month.units().join(pl.DataFrame({"category": list(map(str, Category))}), how="cross")
    figures = {
        "fuel_rate": pl.format("{}.37", 4500 + number * 37 % 5000),
        "vom_rate": pl.format("{}.125", 100 + number * 7 % 400),
        "startup_php": pl.when(number % 3 == 0).then(pl.lit("125000.50")),
        "shutdown_php": pl.when(number % 5 == 0).then(pl.lit("8000")),
    }
    typed = (pl.col(name).cast(dtype) for name, dtype in LAYOUTS["costs"].schema.items())
    return rows.with_columns(**figures, period=pl.lit(str(period))).select(*typed, source=pl.lit("costs.csv"))


def store(day: date, tables: Day) -> DataImport:
    """One import, with a file of its own for each layout, written as the importer writes it."""
    data_import = DataImport.objects.create(
        requested_at=_AT,
        imported_at=_AT,
        state=DataImport.State.IMPORTED,
        sequence=numbering.next_number("imports"),
    )
    for layout, rows in tables.items():
        content = BytesIO(day_file(layout, day, rows).parquet)
        file = files.store(content, name=f"{layout}-{day}.parquet", content_type=files.PARQUET, at=_AT)
        Partition.objects.create(data_import=data_import, layout=layout, day=day, file=file, rows=len(rows))
    return data_import


def register(tables: Day) -> None:
    frames = {"capacity": tables["capacity"], "units": published_month.units()}
    update_registers(frames, data_import=store(published_month.FIRST_DAY, {}), at=_AT)


def store_costs(periods: Iterable[BillingPeriod]) -> None:
    for period in periods:
        store(period.end_date, {"costs": costs(period)})
