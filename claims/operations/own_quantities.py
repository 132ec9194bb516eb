"""A generator's own quantities, sent with a claim. They are evidence: no assessment reads them."""

from datetime import datetime
from io import BytesIO
from typing import Any

import polars as pl
from django.core.files import File
from django.db import transaction

from accounts.models import User
from claims.models import OPEN_STATES, Claim, State
from claims.models.own_quantities import OwnQuantities
from claims.operations.documents import upload_permission
from claims.operations.door import lock, require_state
from market.files import LAYOUTS, latest
from market.files.findings import listed
from market.queries.stored_data import StoredData, days_of
from market.uploads import tables_of
from records import audit, files, scans
from records.models import StoredFile
from records.refusal import Refusal
from rulebook import wording
from rulebook.market_data import applicable_list, owners
from rulebook.periods import trading_day_of

STATES_THAT_TAKE_THEM = (State.DRAFT, *OPEN_STATES)
_TRADING_DAY = trading_day_of(pl.col("interval"))


@transaction.atomic
def upload_own_quantities(*, claim_id: int, upload: File[Any], by: User, at: datetime) -> OwnQuantities:
    """Supersedes the claim's earlier upload as a whole. The same rows from the same file change nothing."""
    claim = lock(claim_id, by, upload_permission(by))
    require_state(claim, STATES_THAT_TAKE_THEM)
    if upload.size > scans.LARGEST_MB * 1024 * 1024:
        message = f"“{upload.name}” is over {scans.LARGEST_MB} MB. Keep only this period's rows, or zip it."
        raise Refusal("file_too_large", message)
    newest = claim.own_quantities.select_related("original").first()
    repeated = newest.original if newest and newest.original.sha256 == files.checksum(upload) else None
    original = repeated or files.store(
        upload, name=upload.name or "", content_type="application/octet-stream", at=at
    )
    rows, notices = _own_rows(claim, original)
    if newest and repeated and newest.rows == len(rows):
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


def _own_rows(claim: Claim, original: StoredFile) -> tuple[pl.DataFrame, list[str]]:
    """The rows of the claimant's units in the claim's period, and what there is to say about the file."""
    period, owned = claim.billing_period, _owned(claim)
    frames, notices, strangers = [], list[str](), set[str]()
    outside = foreign = 0
    for table in tables_of(original, "quantities"):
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
