"""A generator's own quantities, sent with a claim. They are evidence: no assessment reads them."""

from datetime import datetime
from io import BytesIO
from typing import Any

import polars as pl
from django.core.exceptions import PermissionDenied
from django.core.files import File
from django.db import transaction
from django.dispatch import receiver
from django.http import Http404

from accounts.models import User
from claims.models import OPEN_STATES, Claim, State
from claims.models.own_quantities import OwnQuantities
from claims.operations.documents import upload_permission
from claims.operations.door import lock, require_state
from market.files import LAYOUTS, latest
from market.files.findings import listed
from market.queries.stored_data import StoredData, days_of
from market.uploads import tables_of
from records import audit, files, jobs, quarantine, scans
from records.models import Job, StoredFile, VirusCheck
from records.notifications import Message, notify
from records.refusal import Refusal
from rulebook import wording
from rulebook.market_data import applicable_list, owners
from rulebook.periods import trading_day_of

STATES_THAT_TAKE_THEM = (State.DRAFT, *OPEN_STATES)
TAKE_JOB = "claims.take_own_quantities"
_TRADING_DAY = trading_day_of(pl.col("interval"))


def upload_own_quantities(*, claim_id: int, upload: File[Any], by: User, at: datetime) -> OwnQuantities:
    """Supersedes the claim's earlier upload as a whole. The same rows from the same file change nothing.

    A file that the virus scanner cannot clear now is refused but kept, and is taken as of `at` once it is.
    """
    with transaction.atomic():
        claim = _locked(claim_id, by)
        original = _stored(claim, upload, by=by, at=at)
        if not original.is_held:
            return _take(claim, original, by=by, at=at)
    try:
        quarantine.scan_now(original, at=at)
    except files.Quarantined as refusal:
        later = "" if original.is_infected else " Its rows are then taken, and you are told."
        raise files.Quarantined(refusal.code, refusal.message + later) from None
    with transaction.atomic():
        return _take(_locked(claim_id, by), original, by=by, at=at)


def _locked(claim_id: int, by: User) -> Claim:
    claim = lock(claim_id, by, upload_permission(by))
    require_state(claim, STATES_THAT_TAKE_THEM)
    return claim


def _stored(claim: Claim, upload: File[Any], *, by: User, at: datetime) -> StoredFile:
    if upload.size > scans.LARGEST_MB * 1024 * 1024:
        message = f"“{upload.name}” is over {scans.LARGEST_MB} MB. Keep only this period's rows, or zip it."
        raise Refusal("file_too_large", message)
    newest = claim.own_quantities.select_related("original").first()
    if newest and newest.original.sha256 == files.checksum(upload):
        return newest.original
    kind = "application/octet-stream"
    return quarantine.store(
        upload, name=upload.name or "", content_type=kind, subject=claim, purpose=TAKE_JOB, by=by, at=at
    )


@receiver(quarantine.settled)
def _on_verdict(check: VirusCheck, awaited: bool, **_: Any) -> None:
    if check.purpose == TAKE_JOB and check.state == VirusCheck.State.CLEAN and not awaited:
        jobs.enqueue(TAKE_JOB, file=check.pk)


@jobs.handler(TAKE_JOB)
@transaction.atomic
def _take_when_cleared(job: Job, at: datetime) -> None:
    check = VirusCheck.objects.select_related("file", "uploaded_by").get(pk=job.payload["file"])
    original, by = check.file, check.uploaded_by
    assert by
    try:
        with transaction.atomic():
            claim = _locked(check.subject_id, by)
            later = claim.own_quantities.filter(uploaded_at__gt=original.stored_at)
            if later.exclude(original__sha256=original.sha256).exists():
                raise Refusal("superseded", "A later upload replaces it.")
            title, detail = "were taken", str(_take(claim, original, by=by, at=original.stored_at))
    except (Refusal, PermissionDenied, Http404) as refusal:
        title, detail = "could not be taken", f"{original.name}: {refusal}"
    message = Message(
        key=f"cleared:{original.pk}",
        title=f"Your own quantities {title}",
        body="The virus scanner has cleared the file.",
        detail=detail,
        link=Claim(pk=check.subject_id).get_absolute_url(),
        permission="claims.view_claim",
    )
    notify([by], message, at=at)


def _take(claim: Claim, original: StoredFile, *, by: User, at: datetime) -> OwnQuantities:
    newest = claim.own_quantities.select_related("original").first()
    rows, notices = _own_rows(claim, original, by)
    if newest and newest.original.sha256 == original.sha256 and newest.rows == len(rows):
        return newest
    rows.write_parquet(content := BytesIO())
    kept = claim.own_quantities.create(
        number=newest.number + 1 if newest else 1,
        original=original,
        taken=files.store(content, name="own-quantities.parquet", content_type=files.PARQUET, at=at),
        rows=len(rows),
        notices=notices,
        uploaded_by=by,
        uploaded_at=at,
    )
    summary = f"{kept}: {wording.counted(kept.rows, 'row')} taken."
    audit.record("claim.quantities_uploaded", claim, by=by, at=at, summary=summary, sha256=original.sha256)
    return kept


def _own_rows(claim: Claim, original: StoredFile, by: User) -> tuple[pl.DataFrame, list[str]]:
    """The rows of the claimant's units in the claim's period, and what there is to say about the file."""
    period, owned = claim.billing_period, _owned(claim)
    frames, notices, strangers = [], list[str](), set[str]()
    outside = foreign = 0
    for table in tables_of(original, "quantities"):
        if by.is_staff and (rivals := set(table.frame["resource"]) - set(owned["resource"])):
            raise Refusal(
                "rivals_rows",
                f"{claim.claimant} can download this file, and it has rows of {listed(sorted(rivals))}. "
                "Upload one with only the claimant's units.",
            )
        in_period = table.frame.with_columns(trading_day=_TRADING_DAY).filter(
            pl.col("trading_day").is_between(period.start_date, period.end_date)
        )
        others = in_period.join(owned, on=["trading_day", "resource"], how="anti")
        frames.append(in_period.join(owned, on=["trading_day", "resource"], how="semi").drop("trading_day"))
        outside, foreign = outside + len(table.frame) - len(in_period), foreign + len(others)
        strangers.update(others["resource"].unique())
        notices += table.notices
    left_out = []
    if outside:
        span = f"{wording.day(period.start_date)} to {wording.day(period.end_date)}"
        left_out.append(f"Left out: {wording.counted(outside, 'row')} outside the trading days {span}.")
    if foreign:
        left_out.append(
            f"Left out: {wording.counted(foreign, 'row')} of {listed(sorted(strangers))}, "
            f"not registered to {claim.claimant} on those days."
        )
    rows = latest(LAYOUTS["quantities"], frames)
    if rows.is_empty():
        message = f"{original.name} has no row for your units in {period.label}."
        raise Refusal("no_own_rows", " ".join([message, *left_out]))
    return rows, [*left_out, *notices]


def _owned(claim: Claim) -> pl.DataFrame:
    stored, days = StoredData(), days_of(claim.billing_period)
    list_days = stored.days_with("capacity")
    capacity = stored.rows("capacity", filter(None, {applicable_list(list_days, day) for day in days}))
    return owners(capacity, days).filter(claimant=claim.claimant.code)
