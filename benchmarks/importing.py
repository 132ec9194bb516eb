"""Importing a month of hourly price zips, then ten months in one import.

The import is timed from `request_import` to its commit, in a new process on an empty site: the originals are
stored with their checksums, every cell is checked, and Parquet is written. It reads on two threads.

The bare read unzips each file in turn and gives it to `polars.read_csv`, with its numbers as floats and its
stamps left as text. It checks and keeps nothing, and has all of Polars' own threads. The quicker of two runs
counts.

django-import-export loads the first two hours into a table with a unique index on interval and resource, in
its quickest bulk mode: no look-up of existing rows, no diff, and no validation beyond its widgets.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import polars as pl

from benchmarks import published_month, site
from benchmarks.results import Result, apart, show

_ROWS_AN_HOUR = 12 * published_month.RESOURCES
_SAMPLE_HOURS = 2
_FLOATS = dict.fromkeys(("LMP", "SCHED_MW", "LMP_SMP", "LMP_LOSS", "LMP_CONGESTION"), pl.Float64)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--days", type=int, default=published_month.MONTH_DAYS, help="in a month")
    parser.add_argument("--usual-only", action="store_true", help="leave out the ten months")
    parser.add_argument("--one-csv", action="store_true", help="also import the month as a single CSV file")


def measure(options: argparse.Namespace) -> list[Result]:
    with tempfile.TemporaryDirectory(prefix="wesm-benchmark-") as name:
        folder = Path(name)
        zips = published_month.write_price_zips(folder, published_month.days(options.days))
        rows = len(zips) * _ROWS_AN_HOUR
        before = apart(_read_bare, zips)
        show("Hourly zips", month := apart(_import, zips, rows, zips[:_SAMPLE_HOURS]))
        nested = apart(_import, [published_month.write_zip_of(folder / "month.zip", zips)], rows)
        show("One zip of zips", nested)
        show("Bare read", bare := min(before, apart(_read_bare, zips), key=lambda each: each["seconds"]))
        rate, peak = month["rows_a_second"], max(month["peak_mb"], nested["peak_mb"])
        results = [
            Result("Import hourly zips, over a bare read", month["seconds"] / bare["seconds"], "at most", 3),
            Result(
                "Import one zip of zips, over a bare read", nested["seconds"] / bare["seconds"], "at most", 3
            ),
            Result(
                "Import's row rate, over django-import-export's",
                rate / month["import_export_rows_a_second"],
                "at least",
                30,
            ),
            Result("Import's peak memory, in MB", peak, "at most", 1536),
        ]
        if options.one_csv:
            show("One CSV file", single := apart(_import, [_joined(folder / "month.csv", zips)], rows))
            results.append(
                Result("Import's peak memory for one CSV file, in MB", single["peak_mb"], "at most", 1536)
            )
        if not options.usual_only:
            later = published_month.write_later_copies(folder, zips, 9)
            show("Ten months", ten := apart(_import, zips + later, rows * 10))
            results += [
                Result("Import ten months, over one", ten["seconds"] / month["seconds"], "at most", 12),
                Result("Import's peak memory at ten months, in MB", ten["peak_mb"], "at most", 2048),
            ]
    return results


def _unzipped(path: Path) -> bytes:
    with ZipFile(path) as archive:
        return archive.read(archive.namelist()[0])


def _joined(path: Path, zips: list[Path]) -> Path:
    with path.open("wb") as file:
        for position, each in enumerate(zips):
            text = _unzipped(each).removesuffix(b"EOF\r\n")
            file.write(text.partition(b"\n")[2] if position else text)
        file.write(b"EOF\r\n")
    return path


def _read_bare(zips: list[Path]) -> dict[str, float]:
    def read() -> None:
        for path in zips:
            pl.read_csv(_unzipped(path), schema_overrides=_FLOATS, infer_schema=False)

    return _timed(read, len(zips) * _ROWS_AN_HOUR)


def _timed(work: Callable[[], None], rows: int) -> dict[str, float]:
    start = time.process_time()
    seconds = site.seconds(work)
    return {"seconds": seconds, "cpu_seconds": time.process_time() - start, "rows_a_second": rows / seconds}


def _import(paths: list[Path], rows: int, sample: list[Path] | None = None) -> dict[str, float]:
    with site.throw_away_site():
        from django.core.files import File
        from django.db.models import Sum
        from django.utils import timezone

        from market.models import Partition
        from market.operations.importing import request_import
        from records import jobs

        def uploads() -> Iterator[File[bytes]]:
            for path in paths:
                with path.open("rb") as content:
                    yield File(content, name=path.name)

        def take_in() -> None:
            data_import = request_import(uploads=uploads(), by=None, at=timezone.now())
            assert data_import.job_id
            jobs.run(data_import.job_id)

        figures = _timed(take_in, rows)
        stored = Partition.objects.aggregate(rows=Sum("rows"), size=Sum("file__size"))
        if stored["rows"] != rows:
            raise RuntimeError(f"{stored['rows']} rows were stored, of {rows}.")
        figures |= {
            "peak_mb": site.peak_mb_of(os.getpid()),
            "parquet_mb": stored["size"] / 2**20,
        }
        return figures | ({"import_export_rows_a_second": _import_export_rate(sample)} if sample else {})


def _import_export_rate(zips: list[Path]) -> float:
    import tablib
    from django.db import connection, models
    from django.utils import timezone
    from import_export import fields, resources, widgets

    class Price(models.Model):  # noqa: DJ008
        interval = models.DateTimeField()
        region = models.CharField(max_length=10)
        resource = models.CharField(max_length=100)
        flag = models.CharField(max_length=10)
        lmp = models.DecimalField(max_digits=18, decimal_places=6)
        sched_mw = models.DecimalField(max_digits=18, decimal_places=6)

        class Meta:
            app_label = "benchmark"
            constraints = [models.UniqueConstraint(fields=["interval", "resource"], name="one_price")]

    class Stamp(widgets.Widget):  # type: ignore[misc]
        def clean(self, value: str, *_: Any, **__: Any) -> datetime:
            pattern = "%m/%d/%Y %I:%M:%S %p" if " " in value else "%m/%d/%Y"
            return datetime.strptime(value, pattern).replace(tzinfo=manila)

    class Prices(resources.ModelResource):  # type: ignore[misc]
        interval = fields.Field("interval", "TIME_INTERVAL", Stamp())
        region = fields.Field("region", "REGION_NAME")
        resource = fields.Field("resource", "RESOURCE_NAME")
        flag = fields.Field("flag", "PRICING_FLAG")
        lmp = fields.Field("lmp", "LMP", widgets.DecimalWidget())
        sched_mw = fields.Field("sched_mw", "SCHED_MW", widgets.DecimalWidget())

        class Meta:
            model = Price
            exclude = ("id",)
            import_id_fields = ()
            use_bulk = force_init_instance = skip_diff = skip_html_diff = True
            batch_size = 5_000

    def load() -> None:
        for path in zips:
            table = tablib.Dataset().load(_unzipped(path).removesuffix(b"EOF\r\n").decode(), format="csv")
            Prices().import_data(table, raise_errors=True, use_transactions=True)

    manila = timezone.get_default_timezone()
    with connection.schema_editor() as editor:
        editor.create_model(Price)
    seconds = site.seconds(load)
    if (loaded := Price._default_manager.count()) != len(zips) * _ROWS_AN_HOUR:
        raise RuntimeError(f"django-import-export loaded only {loaded} rows.")
    return loaded / seconds
