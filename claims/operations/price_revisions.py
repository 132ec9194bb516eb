"""A study's prices, proposed by a reviewer and put into the data by an approver who is someone else."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from io import BytesIO, StringIO
from typing import Any
from zipfile import ZipFile

import polars as pl
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.dispatch import receiver
from django.shortcuts import get_object_or_404

from accounts.models import User
from accounts.roles import Role
from claims.models.studies import PriceRevision
from claims.operations.door import lock
from claims.operations.studies import REVIEW
from claims.queries.studies import Repricing, repricing, repricing_now, revisions_seen_by
from market.files import LAYOUTS
from market.models import DataImport, Partition
from market.operations.importing import import_own_file
from market.queries.effects import Affected, Effect
from market.queries.stored_data import StoredData
from market.signals import data_withdrawn, import_opened, withdrawal_proposed
from records import audit, numbering
from records.csv_text import write_csv
from records.notifications import Message, notify
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.dispatch import CAVEAT
from rulebook.periods import trading_day
from rulebook.qualifying import KEY

DECIDE = "claims.decide_claim"
State = PriceRevision.State
_STAYS = "The import of an accepted price revision cannot be withdrawn. To correct it, import later prices."


@transaction.atomic
def propose_prices(
    *,
    study_id: int,
    claim_id: int,
    nodes: Mapping[str, str],
    first_interval: datetime,
    last_interval: datetime,
    only_flagged: bool = False,
    reason: str,
    by: User,
    at: datetime,
) -> PriceRevision:
    """`nodes` gives a node for each unit to revise. Intervals are named by their ends, without a zone."""
    claim, reason = lock(claim_id, by, REVIEW), stated(reason)
    study = get_object_or_404(claim.studies, pk=study_id)
    proposed = repricing(claim, study, nodes, first_interval, last_interval, only_flagged=only_flagged)
    waiting = study.revisions.filter(claim=claim, state=State.PROPOSED)
    if repeated := waiting.filter(prices=proposed.price_rows).first():
        return repeated
    revision = study.revisions.create(
        claim=claim,
        nodes={unit: nodes[unit] for unit in proposed.prices["resource"].unique()},
        prices=proposed.price_rows,
        amount_before_php=proposed.amount_before_php,
        amount_after_php=proposed.amount_after_php,
        reason=reason,
        proposed_by=by,
        proposed_at=at,
    )
    _announce(revision, reason, by, at)
    return revision


@transaction.atomic
def accept_prices(
    *, revision_id: int, change_php: Decimal, remarks: str = "", by: User, at: datetime
) -> PriceRevision:
    """`change_php` is the effect that the approver saw. Claims then follow, as after any import."""
    revision = _to_answer(revision_id, State.ACCEPTED, by)
    if revision.state == State.ACCEPTED:
        return revision
    numbering.next_number("imports")  # Its lock keeps the rows that are copied from changing meanwhile.
    now = repricing_now(revision)
    if now.price_rows != revision.prices:
        message = "The claim's intervals or their prices have changed since this was proposed. Reject it."
        raise Refusal("revision_stale", message)
    if now.change_php != change_php:
        raise Refusal("effect_changed", "The effect changed while you were reading. Check it again.")
    revision.amount_before_php, revision.amount_after_php = now.amount_before_php, now.amount_after_php
    revision.data_import = import_own_file(
        name=f"price-revision-{revision.pk}.zip",
        content=_revised_rows(revision, now.prices),
        content_type="application/zip",
        by=by,
        at=at,
    )
    return _answer(revision, State.ACCEPTED, remarks.strip(), by, at)


@transaction.atomic
def reject_prices(*, revision_id: int, reason: str, by: User, at: datetime) -> PriceRevision:
    return _answer(_to_answer(revision_id, State.REJECTED, by), State.REJECTED, stated(reason), by, at)


@transaction.atomic
def withdraw_prices(*, revision_id: int, reason: str, by: User, at: datetime) -> PriceRevision:
    return _answer(_to_answer(revision_id, State.WITHDRAWN, by), State.WITHDRAWN, stated(reason), by, at)


def _to_answer(revision_id: int, answer: str, by: User) -> PriceRevision:
    """The claim's lock stands for its revisions'."""
    withdrawing = answer == State.WITHDRAWN
    revision = get_object_or_404(revisions_seen_by(by), pk=revision_id)
    claim = lock(revision.claim_id, by, REVIEW if withdrawing else DECIDE)
    revision = claim.price_revisions.get(pk=revision_id)
    if withdrawing and revision.proposed_by_id != by.pk:
        raise Refusal("not_your_proposal", f"Only {revision.proposed_by} can withdraw it.")
    if not withdrawing and revision.proposed_by_id == by.pk:
        raise Refusal("same_person", "You proposed these prices, so another approver must answer.")
    if revision.state not in (State.PROPOSED, answer):
        raise Refusal(
            "revision_answered", f"{revision} was already {revision.state} by {revision.answered_by}."
        )
    return revision


def _answer(revision: PriceRevision, state: str, words: str, by: User, at: datetime) -> PriceRevision:
    if revision.state != state:
        revision.state, revision.answer, revision.answered_by, revision.answered_at = state, words, by, at
        revision.save()
        _announce(revision, words, by, at)
    return revision


def _announce(revision: PriceRevision, reason: str, by: User, at: datetime) -> None:
    summary = f"{revision}, from Study {revision.study_id}. {Repricing.as_recorded(revision).summary}"
    audit.record(
        f"claim.prices_{revision.state}", revision.claim, by=by, at=at, summary=summary, reason=reason
    )
    told = User.objects.filter(is_active=True).exclude(pk=by.pk)
    message = Message(
        key=f"price-revision:{revision.pk}:{revision.state}",
        title=f"A price revision was {revision.state} on {revision.claim}",
        body=CAVEAT,
        detail=f"{summary}\n{reason}".strip(),
        link=revision.get_absolute_url(),
        permission="claims.view_claim",
    )
    if revision.state == State.PROPOSED:
        notify(told.filter(roles__contains=[Role.APPROVER.value]), message, at=at)
    else:
        notify(told.filter(pk=revision.proposed_by_id), message, at=at)


def _revised_rows(revision: PriceRevision, prices: pl.DataFrame) -> bytes:
    """A settlement price prevails over the published one, so where there is one, both are revised."""
    stored, units = StoredData(), list(revision.nodes)
    days = {trading_day(interval) for interval in prices["interval"].unique()}
    with ZipFile(content := BytesIO(), "w") as archive:
        for layout, price in (("prices", "lmp"), ("quantities", "price")):
            rows = stored.rows(layout, days, resource=units).join(prices, on=KEY).sort(KEY)
            if layout == "quantities":
                rows = rows.drop_nulls(price)
            if rows.is_empty():
                continue
            columns = LAYOUTS[layout].columns
            revised = rows.with_columns(pl.col("after").alias(price)).select(each.name for each in columns)
            write_csv(
                [*(each.heading for each in columns), "REVISION", "STUDY"],
                ((*row, revision.pk, revision.study_id) for row in revised.rows()),
                text := StringIO(),
            )
            archive.writestr(f"{layout}.csv", f"{text.getvalue()}EOF\r\n")
    return content.getvalue()


@receiver([import_opened, withdrawal_proposed])
def _on_import_opened(data_import: DataImport, by: User, **_: Any) -> list[Effect]:
    revision = revisions_seen_by(by).filter(data_import=data_import).first()
    if revision is None:
        return []
    about = f"From Study {revision.study_id}, on {revision.claim}"
    line = Affected(
        str(revision), about, status=revision.get_state_display(), link=revision.get_absolute_url()
    )
    return [Effect("The price revision that it comes from", _STAYS, 1, [line])]


@receiver(withdrawal_proposed)
def _on_withdrawal_proposed(data_import: DataImport, **_: Any) -> list[Effect]:
    """Names no revision, because a billing officer may withdraw an import and may not see one."""
    same_day = data_import.partitions.filter(layout=OuterRef("layout"), day=OuterRef("day"))
    copies = Partition.objects.filter(
        Exists(same_day),
        data_import__in=PriceRevision.objects.values("data_import"),
        data_import__sequence__gt=data_import.sequence or 0,
    )
    if not (days := sorted(set(copies.values_list("day", flat=True)))):
        return []
    note = (
        f"An accepted price revision repeats rows of {', '.join(map(wording.day, days))} as they stood, and "
        "those stay in force. If they came from this import, import the right rows with the revised prices."
    )
    return [Effect("Rows that a price revision keeps", note)]


@receiver(data_withdrawn)
def _on_withdrawn(data_import: DataImport, **_: Any) -> None:
    """Or one person could undo what took two."""
    if PriceRevision.objects.filter(data_import=data_import).exists():
        raise Refusal("import_of_a_price_revision", _STAYS)
