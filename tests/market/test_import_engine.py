"""Previews, repeats, disagreeing files, and imports too large to hold."""

import io
import os
from datetime import date
from decimal import Decimal
from random import Random
from zipfile import ZipFile

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile

from market.files import daily
from market.models import DataImport, Membership, Unit
from market.operations import importing
from market.operations.importing import confirm_import, discard_import, request_import
from market.operations.withdrawing import withdraw_import
from market.queries.stored_data import StoredData
from records import jobs
from records.refusal import Refusal
from records.uploads import ManyFilesUploadHandler
from tests.fixtures import FILED_AT
from tests.small_market import as_csv

pytestmark = pytest.mark.django_db
State = DataImport.State


def metering(name="q.csv", day=3, **values):
    rows = [f"2027-01-{day:02} 10:05,{unit},{value},0,0,0" for unit, value in values.items()]
    return ContentFile(as_csv("quantities", rows), name)


def finished(data_import):
    jobs.run(data_import.job_id)
    data_import.refresh_from_db()
    assert not data_import.job.error
    return data_import


def sent(*uploads, preview=False):
    return finished(request_import(uploads=uploads, by=None, at=FILED_AT, preview=preview))


def confirmed(data_import):
    return finished(confirm_import(import_id=data_import.pk, by=None, at=FILED_AT))


def withdraw(data_import, people):
    withdraw_import(import_id=data_import.pk, reason="A mistake.", by=people.reviewer, at=FILED_AT)
    for restoration in data_import.restorations.all():
        finished(restoration)


def stored(day=3):
    return dict(StoredData().rows("quantities", [date(2027, 1, day)]).select("resource", "gesq_mwh").rows())


def counts(data_import, layout="quantities"):
    return tuple(data_import.changes[layout][kind] for kind in ("new", "unchanged", "revised"))


def test_a_preview_counts_what_would_change_and_changes_nothing_until_it_is_confirmed(people):
    sent(metering(A=1, B=2), ContentFile(as_csv("units", ["A,OIL,", "B,OIL,"]), "u.csv"))
    fuels = ContentFile(as_csv("units", ["A,OIL,", "B,LNG,", "C,COAL,"]), "u.csv")
    preview = sent(metering(A="1.0", B="2.5", C=3), fuels, preview=True)

    assert (preview.state, counts(preview), counts(preview, "units")) == (
        State.PREVIEWED,
        (1, 1, 1),
        (1, 1, 1),
    )
    assert preview.changes["quantities"]["samples"] == [
        {"key": "2027-01-03 10:05, B", "column": "GESQ_MWH", "old": "2", "new": "2.5"}
    ]
    assert (stored(), Unit.objects.get(name="B").fuel) == ({"A": 1, "B": 2}, "OIL")
    with pytest.raises(PermissionDenied):
        confirm_import(import_id=preview.pk, by=people.manager, at=FILED_AT)

    assert confirmed(preview).sequence == confirmed(preview).sequence
    assert (stored(), Unit.objects.get(name="B").fuel) == ({"A": 1, "B": Decimal("2.5"), "C": 3}, "LNG")
    assert preview.partitions.get().intervals == 1
    with pytest.raises(Refusal, match="cannot be discarded"):
        discard_import(import_id=preview.pk, by=None, at=FILED_AT)


def test_a_preview_that_was_overtaken_is_counted_again_before_it_may_come_in(people):
    preview = sent(metering(A=1), preview=True)
    other = sent(metering(A=5))
    preview = confirmed(preview)
    assert (preview.state, counts(preview), stored()) == (State.PREVIEWED, (0, 0, 1), {"A": 5})
    assert "changed after this import was previewed" in preview.notices[0]

    withdraw(other, people)
    assert counts(confirmed(preview)) == (1, 0, 0)
    sent(metering(day=4, A=7))
    assert (confirmed(preview).notices, stored()) == ([], {"A": 1})


def test_a_preview_finds_a_conflict_in_a_register_and_notices_an_edit_of_it():
    def memberships(row):
        return ContentFile(as_csv("memberships", [row]), "m.csv")

    sent(memberships("SHOP,ONE,2026-01-01,"))
    assert "two direct members" in sent(memberships("SHOP,TWO,2027-01-01,"), preview=True).refusal

    preview = sent(memberships("SHOP,ONE,2026-01-01,2026-12-31"), preview=True)
    Membership.objects.filter(customer__code="SHOP").update(to_date=date(2026, 12, 31))
    assert counts(preview, "memberships") == (0, 0, 1)
    assert counts(confirmed(preview), "memberships") == (0, 1, 0)


def test_a_file_may_come_in_again_once_its_import_is_discarded_or_withdrawn(people):
    discarded = discard_import(import_id=sent(metering(A=1), preview=True).pk, by=None, at=FILED_AT)
    with pytest.raises(Refusal, match="cannot be confirmed"):
        confirmed(discarded)
    first, twice = sent(metering(A=1)), sent(metering(A=1))
    assert (twice.changes, twice.files.get().repeat_of, stored()) == ({}, first, {"A": 1})

    withdraw(first, people)
    assert stored() == {}
    sent(metering(A=1))
    assert stored() == {"A": 1}


def test_rows_that_a_later_import_repeated_survive_the_withdrawal_of_the_first(people):
    first = sent(metering(A=1, B=2), metering(C=3, WRONG=9))
    sent(metering(B=20))
    sent(metering(A=1, B=2), metering(C=3))

    withdraw(first, people)
    assert stored() == {"A": 1, "B": 20, "C": 3}


def test_files_in_any_order_make_one_partition_a_day_and_the_later_file_wins_with_a_notice(monkeypatch):
    monkeypatch.setattr(daily, "ROWS_HELD", 2)
    uploads = [metering(f"{day}{unit}.csv", day, **{unit: day}) for day in (3, 4, 5) for unit in "ABC"]
    Random(1).shuffle(uploads)
    with ZipFile(content := io.BytesIO(), "w") as archive:
        for position, upload in enumerate(uploads):
            archive.writestr(f"{position}.csv", upload.read())
    told = []
    monkeypatch.setattr(importing, "PROGRESS_EVERY_SECONDS", 0)
    monkeypatch.setattr(jobs, "report_progress", lambda _, done, total: told.append(done / total))

    data_import = sent(ContentFile(content.getvalue(), "all.zip"), metering("late.csv", 4, A=4, B=40))

    assert list(data_import.partitions.order_by("day").values_list("day__day", "rows")) == [
        (3, 3),
        (4, 3),
        (5, 3),
    ]
    assert list(stored(4).items()) == [("A", 4), ("B", 40), ("C", 4)]
    (notice,) = data_import.notices
    assert "disagree on 1 row," in notice
    assert notice.endswith("and 40 in late.csv.")
    assert len({share for share in told if share < 0.8}) > 5


def test_the_faults_of_every_file_are_kept_as_a_table():
    many = metering("many.csv", **{f"U{number}": "#REF!" for number in range(30)})
    refused = sent(many, ContentFile(b"", "empty.csv"), metering(A=1))

    assert (refused.fault_count, len(refused.faults), stored()) == (31, 31, {})
    assert [(each["file"], each["row"], each["value"]) for each in refused.faults[-2:]] == [
        ("many.csv", 31, "#REF!"),
        ("empty.csv", None, ""),
    ]
    assert refused.refusal.count("#REF!") == 20


def test_a_worker_killed_during_the_commit_leaves_nothing_and_the_next_finishes(monkeypatch):
    def kill(*_, **__):
        raise SystemExit

    data_import = confirm_import(import_id=sent(metering(A=1), preview=True).pk, by=None, at=FILED_AT)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):  # noqa: PT012
        patch.setattr(importing.data_imported, "send", kill)
        jobs.run(data_import.job_id)
    assert not data_import.partitions.exists()

    assert (finished(data_import).partitions.count(), stored()) == (1, {"A": 1})


def test_hundreds_of_uploads_in_one_request_do_not_each_hold_a_file_open(rf, settings):
    settings.FILE_UPLOAD_MAX_MEMORY_SIZE = 0
    contents = [b"%d," % number * number for number in range(300)]
    request = rf.post("/", {"files": [ContentFile(content, "part.csv") for content in contents]})
    open_before = len(os.listdir("/dev/fd"))  # noqa: PTH208

    uploads = request.FILES.getlist("files")

    assert len(os.listdir("/dev/fd")) <= open_before + ManyFilesUploadHandler.FILES_OF_THEIR_OWN + 1  # noqa: PTH208
    assert [b"".join(upload.chunks(500)) for upload in uploads] == contents
    request.close()
