"""The measured steps of the billing benchmark. Importing this needs Django set up."""

import multiprocessing
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median
from typing import Any

from django.db import connection, transaction

from accounts.models import User
from benchmarks import billing_market, site
from benchmarks.billing_market import ISSUED_AT, PERIOD
from billing.models import Line, Posting, Run, Statement
from billing.operations import runs
from records import jobs, notices, pdf
from records.models import Job, Notice

_WRITTEN = (Line, Posting, Notice, Statement, Job)


def fill(claims: int, customers: int, members: int) -> dict[str, float]:
    billing_market.fill(claims=claims, customers=customers, members=members)
    return {}


def issue() -> dict[str, float]:
    return prepare_and_issue(beside_copy=False)


def issue_beside_copy() -> dict[str, float]:
    return prepare_and_issue(beside_copy=True)


def prepare_and_issue(*, beside_copy: bool, **size: int) -> dict[str, float]:
    """On the market that is there, unless a size is given."""
    preparer, issuer = billing_market.fill(**size) if size else User.objects.order_by("pk")
    before = {
        model: model.objects.order_by("-pk").values_list("pk", flat=True).first() or 0 for model in _WRITTEN
    }

    def work() -> None:
        run = runs.prepare_run(period=PERIOD, kind=Run.Kind.FINAL, by=preparer, at=ISSUED_AT)
        runs.issue_run(run_id=run.pk, by=issuer, at=ISSUED_AT)

    taken = site.seconds(work)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_backend_pid()")
        database_mb = site.peak_mb_of(cursor.fetchone()[0])
    figures = {
        "lines": Line.objects.count(),
        "issue_s": taken,
        "issuer_mb": site.own_peak_mb(),
        "database_mb": database_mb,
    }
    return figures | ({"copy_s": _bare_copy(before)} if beside_copy else {})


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
        pool.map(site.peak_mb_after, [1] * count, chunksize=1)
        yield pool


def render(rounds: int) -> dict[str, float]:
    """Seconds for one statement. The three ways take turns, so that a slow spell of the machine hits all."""
    with _workers(2) as pool:
        times = [_one_round(pool) for _ in range(rounds)]
        worker_mb = max(pool.map(site.peak_mb_after, [1, 1], chunksize=1))
    assert not Job.objects.exclude(error="").exists()
    names = ("bare_pdf_s", "one_worker_s", "two_workers_s")
    return dict(zip(names, map(median, zip(*times, strict=True)), strict=True)) | {"worker_mb": worker_mb}


def _one_round(pool: Any) -> tuple[float, float, float]:
    """Members' statements are all the same length, so each way takes the next."""
    alone, *pair = _statement_jobs(3)
    parts = list(notices.parts_of(Notice.objects.get(pk=alone.payload["notice_id"])))
    return (
        site.seconds(lambda: [pool.apply(pdf.render, [html]) for html in parts]),
        site.seconds(lambda: pool.apply(jobs.run, [alone.pk])),
        site.seconds(lambda: pool.map(jobs.run, [job.pk for job in pair], chunksize=1)) / 2,
    )


def render_one() -> dict[str, float]:
    with _workers(1) as pool:
        (job,) = _statement_jobs(1)
        taken = site.seconds(lambda: pool.apply(jobs.run, [job.pk]))
        assert Job.objects.get(pk=job.pk).state == Job.State.DONE
        return {"one_worker_s": taken, "worker_mb": pool.apply(site.own_peak_mb)}
