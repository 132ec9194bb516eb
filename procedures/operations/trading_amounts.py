"""Working out a member's trading amounts from its own files, and keeping the result."""

import hashlib
from collections.abc import Sequence
from datetime import datetime
from io import BytesIO
from typing import Any

import polars as pl
from django.core.files import File
from django.db import transaction
from django.http import Http404

from accounts.access import require
from accounts.models import Participant, User
from market.files import LAYOUTS, latest
from market.uploads import tables_of
from procedures.models.trading_amounts import RUN_PERMISSION, TradingCheck
from procedures.operations import documents, door
from records import files, quarantine, scans
from records.models import StoredFile
from records.refusal import Refusal
from rulebook import trading_amounts, wording

MOST_ROWS = 100_000
_HOURS, _SUMS = "hourly_trading", "other_sums"


def run_check(
    *, uploads: Sequence[File[Any]], member: Participant | None = None, by: User, at: datetime
) -> TradingCheck:
    """Staff name the `member`. The same files again give the check that they gave before."""
    require(by, RUN_PERMISSION)
    if by.participant and member not in (None, by.participant):
        raise Http404("No such member.")
    if not (member := by.participant or member):
        raise Refusal("member_missing", "Name the member whose figures these are.")
    by_checksum = {files.checksum(upload): upload for upload in uploads}
    identity = {
        "participant": member,
        "fingerprint": hashlib.sha256("".join(by_checksum).encode()).hexdigest(),
    }
    if earlier := TradingCheck.objects.filter(**identity).first():
        return earlier
    originals = [_cleared(upload, by, at) for upload in by_checksum.values()]
    frames, notices = _read(originals)
    hours, sums = trading_amounts.work_out(frames[_HOURS]), trading_amounts.other_sums(frames[_SUMS])
    check = TradingCheck(
        settlement_rows=_as_text(trading_amounts.settle(hours, sums)),
        other_sum_rows=_as_text(sums),
        cautions=[*trading_amounts.cautions(hours, sums), *notices],
        **identity,
    )
    frames[_HOURS].write_parquet(content := BytesIO())
    with transaction.atomic():
        Participant.objects.select_for_update(no_key=True).get(pk=member.pk)
        if earlier := TradingCheck.objects.filter(**identity).first():
            return earlier
        check.rows = files.store(content, name="hours.parquet", content_type=files.PARQUET, at=at)
        door.open_case(check, "made", by=by, at=at, summary=check.about)
        for original in originals:
            documents.link(check, original, by=by, at=at)
        title = f"Result of trading-amount check {check}"
        door.issue(check, "trading_amounts_result", title=title, at=at, left_out=trading_amounts.LEFT_OUT)
    return check


def _as_text(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    return [[str(value) for value in row] for row in rows]


def _cleared(upload: File[Any], by: User, at: datetime) -> StoredFile:
    if upload.size > scans.LARGEST_MB * 1024 * 1024:
        raise Refusal("file_too_large", f"“{upload.name}” is over {scans.LARGEST_MB} MB. Split it by period.")
    kind = "application/octet-stream"
    stored = quarantine.store(upload, name=upload.name or "", content_type=kind, by=by, at=at)
    try:
        quarantine.scan_now(stored, at=at)
    except files.Quarantined as refusal:
        again = "" if stored.is_infected else " No check was made. Send it again later."
        raise files.Quarantined(refusal.code, refusal.message + again) from None
    return stored


def _read(originals: list[StoredFile]) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """Where two files give one key the later wins, as in the calculator."""
    parts: dict[str, list[pl.DataFrame]] = {_HOURS: [], _SUMS: []}
    notices, count = list[str](), 0
    for original in originals:
        for table in tables_of(original, _HOURS, _SUMS):
            if (count := count + len(table.frame)) > MOST_ROWS:
                message = f"A check takes {MOST_ROWS:,} rows at most. Check fewer billing periods at a time."
                raise Refusal("too_many_rows", message)
            parts[table.layout.name].append(table.frame)
            notices += table.notices
    frames = {name: latest(LAYOUTS[name], found) for name, found in parts.items()}
    for name, found in parts.items():
        if found and (revised := pl.concat(found).drop("source").n_unique() - len(frames[name])):
            notices.append(f"{LAYOUTS[name].title}: a later file revised {wording.counted(revised, 'row')}.")
    return frames, notices
