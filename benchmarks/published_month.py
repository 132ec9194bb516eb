"""A fictional suspended market, written as IEMOP publishes its files. A day always gives the same rows.

Frames have the reader's columns, so they can be stored directly. Files have the published quirks: CRLF, a
trailing comma, midnight as a bare date, a closing EOF, one zip an hour.
"""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, time, timedelta
from functools import cache
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import polars as pl

from market.files import LAYOUTS
from market.files.columns import NUMBER

FIRST_DAY = date(2026, 3, 26)  # The billing period 2026-04, which has 31 days.
MONTH_DAYS = 31
RESOURCES, UNITS, COMPANIES = 1200, 520, 130
INTERVALS_A_DAY = 288
_REGIONS = ("LUZON", "VISAYAS", "MINDANAO")
_FUELS = ("COAL", "OIL", "LNG", "HYDRO", "GEOTHERMAL", "SOLAR")
_PRICE_NODES = 150
_STEP = timedelta(minutes=5)
_FILE_NAME = "DIPCEF_%Y%m%d%H%M"
_PRIME = 2_147_483_647
_NUMBER, _SLOT, _TICK = pl.col("number"), pl.col("slot"), pl.col("tick")


def days(count: int = MONTH_DAYS, first: date = FIRST_DAY) -> list[date]:
    return [first + timedelta(offset) for offset in range(count)]


def _draw(seed: pl.Expr, salt: int, below: int | pl.Expr) -> pl.Expr:
    """Noise from arithmetic alone, which no version of a library can change."""
    mixed = (seed.cast(pl.Int64) % _PRIME * 48_271 + salt * 7_919_993) % _PRIME
    return (mixed * mixed + mixed // 3 + salt) % _PRIME % below


def _decimal(ten_thousandths: pl.Expr) -> pl.Expr:
    return (ten_thousandths.cast(pl.Decimal(38, 6)) / 10_000).cast(NUMBER)


@cache
def resources() -> pl.DataFrame:
    """In the order of a price file: number, resource, region, is_unit, participant, size_mw."""
    is_unit = _NUMBER * UNITS // RESOURCES != (_NUMBER + 1) * UNITS // RESOURCES
    zone = _NUMBER * 14 // RESOURCES + 1
    return pl.select(number=pl.int_range(RESOURCES)).with_columns(
        resource=pl.format(
            "{}SITE{}_{}",
            zone.cast(pl.String).str.zfill(2),
            _NUMBER.cast(pl.String).str.zfill(4),
            pl.when(is_unit).then(pl.lit("G1")).otherwise(pl.lit("L1")),
        ),
        region=pl.lit(pl.Series(_REGIONS)).gather((zone > 7).cast(pl.Int64) + (zone > 10).cast(pl.Int64)),
        is_unit=is_unit,
        participant=pl.format("GEN{}", ((is_unit.cum_sum() - 1) % COMPANIES).cast(pl.String).str.zfill(3)),
        size_mw=_draw(_NUMBER, 1, 200) + 5,
    )


def unit_names() -> list[str]:
    return resources().filter("is_unit")["resource"].to_list()


def _grid(day: date, *, units_only: bool) -> pl.DataFrame:
    """A row for each interval and resource, with its schedule in ten-thousandths of a MW."""
    start = datetime.combine(day, time())
    slots = pl.select(slot=pl.int_range(INTERVALS_A_DAY)).with_columns(
        interval=pl.datetime_range(start + _STEP, start + timedelta(1), _STEP, time_unit="us"),
        tick=_SLOT + day.toordinal() % 5000 * INTERVALS_A_DAY,
    )
    who = resources().filter("is_unit") if units_only else resources()
    output = _draw(pl.col("cell"), 2, pl.col("size_mw") * 10_000)
    idle = _draw(_NUMBER + _TICK // 72 * RESOURCES, 3, 100) < pl.when("is_unit").then(25).otherwise(50)
    return (
        slots.join(who, how="cross", maintain_order="left_right")
        .with_columns(cell=_TICK * RESOURCES + _NUMBER)
        .with_columns(
            schedule=pl.when(idle).then(0).when("is_unit").then(output // 1000 * 1000).otherwise(-output // 4)
        )
    )


def _priced(day: date) -> pl.DataFrame:
    node = _NUMBER * _PRICE_NODES // RESOURCES
    return _grid(day, units_only=False).with_columns(
        smp=_draw(_TICK, 4, 60_000_000) + 25_000_000,
        loss=_draw(_TICK * _PRICE_NODES + node, 5, 4_000_000) - 1_500_000,
    )


def _as(layout: str, frame: pl.DataFrame, **columns: pl.Expr) -> pl.DataFrame:
    schema = LAYOUTS[layout].schema
    typed = (pl.col(name).cast(dtype) for name, dtype in schema.items())
    return frame.with_columns(**columns).select(*typed, source=pl.lit(f"{layout}.csv"))


def prices(day: date) -> pl.DataFrame:
    """345,600 rows, all at administered prices."""
    lmp, schedule = _decimal(pl.col("smp") + pl.col("loss")), _decimal(pl.col("schedule"))
    return _as("prices", _priced(day), flag=pl.lit("AP"), lmp=lmp, sched_mw=schedule)


def quantities(day: date) -> pl.DataFrame:
    """149,760 rows. Most are metered close to the schedule, and some well above it."""
    cell, schedule = pl.col("cell"), pl.col("schedule")
    percent = pl.when(_draw(cell, 6, 20) == 0).then(115).otherwise(_draw(cell, 7, 5) + 98)
    return _as(
        "quantities",
        _grid(day, units_only=True),
        gesq_mwh=_decimal(schedule * percent // 1200),
        bcq_mwh=_decimal(schedule * _draw(_NUMBER, 8, 4) // 60),
        asie_mwh=_decimal(pl.when(_draw(cell, 9, 25) == 0).then(schedule // 240).otherwise(0)),
        initial_loading_mw=_decimal(schedule * (_draw(cell, 10, 11) + 95) // 100),
        price=pl.lit(None),
    )


def instructions(day: date) -> pl.DataFrame:
    """About one unit in fifty is under an instruction in each hour."""
    hour = _NUMBER + _TICK // 12 * RESOURCES
    categories = pl.Series(["MARKET INTERVENTION/SUSPENSION", "MOT RAISE", "SYSTEM VOLTAGE"])
    return _as(
        "instructions",
        _grid(day, units_only=True).filter(_draw(hour, 11, 50) == 0),
        instruction_mw=_decimal(pl.col("schedule") + 50_000),
        category=pl.lit(categories).gather(_draw(hour, 12, len(categories))),
        remarks=pl.lit("SO INSTRUCTION"),
        discrepancy=pl.lit(False),
    )


def capacity(day: date) -> pl.DataFrame:
    return _as("capacity", resources().filter("is_unit"), day=pl.lit(day), capacity_mw=pl.col("size_mw"))


def units() -> pl.DataFrame:
    fuel = pl.lit(pl.Series(_FUELS)).gather(_draw(_NUMBER, 13, len(_FUELS)))
    return _as("units", resources().filter("is_unit"), fuel=fuel, system=pl.lit(None))


def write_csv(path: Path, layout: str, frames: Iterable[pl.DataFrame]) -> Path:
    """Frames of one layout as one clean CSV file."""
    headings = {column.name: column.heading for column in LAYOUTS[layout].columns}
    with path.open("wb") as file:
        for position, frame in enumerate(frames):
            rows = frame.select(*headings).rename(headings)
            rows.write_csv(file, include_header=not position, datetime_format="%Y-%m-%d %H:%M")
    return path


def _written(ten_thousandths: pl.Expr) -> pl.Expr:
    text = _decimal(ten_thousandths).cast(pl.Decimal(18, 4)).cast(pl.String)
    return text.str.strip_suffix(".0000")


def _stamp(moment: datetime) -> str:
    day = f"{moment.month}/{moment.day}/{moment.year}"
    half = "AM" if moment.hour < 12 else "PM"
    return day if moment.time() == time() else f"{day} {moment.hour % 12 or 12}:{moment:%M}:00 {half}"


def hourly_prices(day: date) -> Iterator[tuple[str, bytes]]:
    """The name, without a suffix, and the text of each of the day's 24 price files."""
    start = datetime.combine(day, time())
    stamps = pl.Series([_stamp(start + _STEP * (slot + 1)) for slot in range(INTERVALS_A_DAY)])
    rows = _priced(day).select(
        TIME_INTERVAL=pl.lit(stamps).gather(_SLOT),
        REGION_NAME="region",
        RESOURCE_NAME="resource",
        PRICING_FLAG=pl.lit("AP"),
        LMP=_written(pl.col("smp") + pl.col("loss")),
        SCHED_MW=_written(pl.col("schedule")),
        LMP_SMP=_written(pl.col("smp")),
        LMP_LOSS=_written(pl.col("loss")),
        LMP_CONGESTION=pl.lit("0"),
    )
    for hour, part in enumerate(rows.iter_slices(rows.height // 24), start=1):
        text = part.write_csv(line_terminator=",\r\n", quote_style="never") + "EOF\r\n"
        yield f"{start + timedelta(hours=hour):{_FILE_NAME}}", text.encode()


def write_price_zips(folder: Path, trading_days: Iterable[date], *, level: int = 6) -> list[Path]:
    """24 zips a day, in order of time. A lower `level` of compression is quicker to write."""
    folder.mkdir(parents=True, exist_ok=True)

    def write_day(day: date) -> list[Path]:
        return [_write_zip(folder, name, text, level=level) for name, text in hourly_prices(day)]

    with ThreadPoolExecutor(2) as pool:
        return [path for paths in pool.map(write_day, trading_days) for path in paths]


def write_zip_of(path: Path, members: Iterable[Path]) -> Path:
    with ZipFile(path, "w", ZIP_STORED) as archive:
        for member in members:
            archive.write(member, member.name)
    return path


def write_later_copies(folder: Path, zips: Sequence[Path], copies: int) -> list[Path]:
    """The zips of whole days again under the dates that follow, which is far quicker than making new ones."""
    folder.mkdir(parents=True, exist_ok=True)
    first = datetime.strptime(zips[0].stem, _FILE_NAME) - timedelta(hours=1)  # noqa: DTZ007

    def write_hour(hour: int) -> Path:
        source = hour % len(zips)
        with ZipFile(zips[source]) as archive:
            text = archive.read(archive.namelist()[0])
        for days_on in (1, 0):  # The last hour of a day ends on the next.
            old, new = (_stamp(first + timedelta(each // 24 + days_on)) for each in (source, hour))
            text = text.replace(f"\n{old}".encode(), f"\n{new}".encode())
        return _write_zip(folder, f"{first + timedelta(hours=hour + 1):{_FILE_NAME}}", text, level=1)

    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(write_hour, range(len(zips), len(zips) * (copies + 1))))


def _write_zip(folder: Path, name: str, text: bytes, *, level: int) -> Path:
    with ZipFile(path := folder / f"{name}.zip", "w", ZIP_DEFLATED, compresslevel=level) as archive:
        archive.writestr(f"{name}.csv", text)
    return path
