"""The measured steps of the billing benchmark. Importing this needs Django set up."""

import multiprocessing
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psutil
from django.db import connection, transaction

from benchmarks import billing_market, site
from benchmarks.billing_market import ISSUED_AT, PERIOD
from billing.models import Line, Posting, Run, Statement
from billing.operations import runs
from records import jobs, notices, pdf
from records.models import Job, Notice

_WRITTEN = (Line, Posting, Notice, Statement, Job)


def prepare_and_issue(**size: int) -> dict[str, float]:
    preparer, issuer = billing_market.fill(**size)
    before = {
        model: model.objects.order_by("-pk").values_list("pk", flat=True).first() or 0 for model in _WRITTEN
    }

    def work() -> None:
        run = runs.prepare_run(period=PERIOD, kind=Run.Kind.FINAL, by=preparer, at=ISSUED_AT)
        runs.issue_run(run_id=run.pk, by=issuer, at=ISSUED_AT)

    taken = site.seconds(work)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_backend_pid()")
        database_mb = site.peak_mb_of(psutil.Process(cursor.fetchone()[0]))
    figures = {
        "lines": Line.objects.count(),
        "issue_s": taken,
        "issuer_mb": site.own_peak_mb(),
        "database_mb": database_mb,
    }
    return figures | {"copy_s": _bare_copy(before)}


def _bare_copy(before: dict[Any, int]) -> float:
    """COPY of the rows that the run wrote, ready in memory, into empty twins with the same indexes."""
    dumps = {}
    with connection.cursor() as cursor:
        for model, last_id in before.items():
            table = model._meta.db_table
            cursor.execute(f"CREATE TABLE twin_{table} (LIKE {table} INCLUDING ALL)")
            with cursor.copy(f"COPY (SELECT * FROM {table} WHERE id > {last_id}) TO STDOUT") as copy:  # noqa: S608
                dumps[table] = b"".join(copy)
        cursor.execute("CHECKPOINT")

    @transaction.atomic
    def load() -> None:
        with connection.cursor() as cursor:
            for table, rows in dumps.items():
                with cursor.copy(f"COPY twin_{table} FROM STDIN") as copy:
                    copy.write(rows)

    return site.seconds(load)


def _statement_jobs(count: int) -> list[Job]:
    return list(Job.objects.filter(kind=notices.RENDER_JOB, state=Job.State.QUEUED).order_by("pk")[:count])


@contextmanager
def _workers(count: int) -> Iterator[Any]:
    with multiprocessing.get_context("spawn").Pool(count, initializer=site.join_and_warm_up) as pool:
        pool.map(site.pause, [1] * count, chunksize=1)
        yield pool


def render(statements: int) -> dict[str, float]:
    """Members' statements are all the same length, so each step takes the next few."""
    with _workers(2) as pool:
        two = [job.pk for job in _statement_jobs(statements)]
        two_s = site.seconds(lambda: pool.map(jobs.run, two, chunksize=1))
    with _workers(1) as pool:
        bare_s = one_s = 0.0
        for job in _statement_jobs(statements):
            parts = list(notices.parts_of(Notice.objects.get(pk=job.payload["notice_id"])))
            bare_s += site.seconds(lambda: pool.map(pdf.render, parts))  # noqa: B023 - called at once.
            one_s += site.seconds(lambda: pool.apply(jobs.run, [job.pk]))  # noqa: B023
        worker_mb = pool.apply(site.own_peak_mb)
    assert not Job.objects.exclude(error="").exists()
    return {"bare_pdf_s": bare_s, "one_worker_s": one_s, "two_workers_s": two_s, "worker_mb": worker_mb}


def render_one() -> dict[str, float]:
    with _workers(1) as pool:
        (job,) = _statement_jobs(1)
        taken = site.seconds(lambda: pool.apply(jobs.run, [job.pk]))
        assert Job.objects.get(pk=job.pk).state == Job.State.DONE
        return {"one_pdf_s": taken, "worker_mb": pool.apply(site.own_peak_mb)}
