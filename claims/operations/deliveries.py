"""An envelope's way to the operator: its transmittal sheet, and its receipt at the desk (BSM 10.2.2)."""

from collections.abc import Collection
from datetime import date, datetime

import segno
from django.conf import settings
from django.db import transaction
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string

from accounts.models import User
from claims.models import Claim, PaperCopy, Requirement
from claims.models.custody import Delivery, Transmittal
from claims.operations.custody import RECEIVING_DESK
from claims.operations.documents import NOBODY, Certifier, log_paper
from claims.operations.door import lock, wrong_state
from claims.queries.progress import progress_of
from claims.transmittal_codes import new_code
from records import audit, notices
from records.refusal import Refusal
from rulebook import wording
from rulebook.periods import manila_date


def _ticked(claim: Claim, requirement_ids: Collection[int]) -> list[Requirement]:
    if not requirement_ids:
        raise Refusal("nothing_ticked", "Tick at least one document.")
    ticked = list(claim.requirements.filter(pk__in=requirement_ids))
    if len(ticked) != len(set(requirement_ids)):
        raise Http404("No such document on this claim's checklist.")
    return ticked


@transaction.atomic
def make_transmittal(
    *, claim_id: int, requirement_ids: Collection[int], note: str = "", by: User, at: datetime
) -> Transmittal:
    """A sheet that says the same, and whose envelope has not arrived, is given again."""
    claim = lock(claim_id, by, "claims.file_claim")
    if not (claim.reference and claim.takes_documents):
        raise wrong_state(claim)
    contents, note = _ticked(claim, requirement_ids), note.strip()
    for earlier in claim.transmittals.filter(delivery=None, note=note).prefetch_related("contents"):
        if list(earlier.contents.all()) == contents:
            return earlier
    transmittal = Transmittal(claim=claim, code=_unused_code(), note=note, made_by=by, made_at=at)
    transmittal.html = render_to_string(
        "claims/paper/transmittal_sheet.html",
        {
            "transmittal": transmittal,
            "claim": claim,
            "contents": contents,
            "progress": progress_of(claim, at),
            "qr": segno.make_qr(transmittal.code, error="h").svg_inline(scale=5, light="#fff"),
            "operator": settings.OPERATOR_NAME,
            "demo": settings.DEMO,
        },
    )
    transmittal.save()
    transmittal.contents.set(contents)
    summary = f"{transmittal.code}: {'; '.join(map(str, contents))}."
    audit.record("claim.transmittal_made", claim, by=by, at=at, summary=summary)
    return transmittal


def _unused_code() -> str:
    while Transmittal.objects.filter(code=(code := new_code())).exists():
        pass
    return code


@transaction.atomic
def receive_delivery(
    *,
    claim_id: int,
    code: str = "",
    requirement_ids: Collection[int],
    received_date: date,
    certifier: Certifier = NOBODY,
    note: str = "",
    place: str = RECEIVING_DESK,
    by: User,
    at: datetime,
) -> Delivery:
    """Logs what arrived, with or without a sheet, and issues its receipt. A repeat gives the first again."""
    claim = lock(claim_id, by, "claims.receive_paper")
    transmittal = get_object_or_404(claim.transmittals, code=code) if code else None
    arrived, note = _ticked(claim, requirement_ids), note.strip()
    if transmittal:
        if earlier := claim.deliveries.filter(transmittal=transmittal).first():
            return _repeated(earlier, arrived, received_date)
        if received_date < manila_date(transmittal.made_at):
            made = wording.day(manila_date(transmittal.made_at))
            raise Refusal(
                "date_of_receipt", f"This sheet was made on {made}, so it cannot have arrived earlier."
            )
    # The code also keeps apart two envelopes of one day that hold the same kind of document.
    marked = f"{transmittal}. {note}".strip() if transmittal else note
    claim = log_paper(
        claim_id=claim_id,
        requirement_ids=[each.pk for each in arrived],
        received_date=received_date,
        certifier=certifier,
        note=marked,
        place=place,
        by=by,
        at=at,
    )
    logged = PaperCopy.objects.filter(requirement__in=arrived, received_date=received_date, note=marked)
    papers = list(logged.filter(deficiency="").select_related("requirement"))
    for earlier in claim.deliveries.filter(received_date=received_date).prefetch_related("papers"):
        if set(papers) <= set(earlier.papers.all()):
            return earlier
    delivery = Delivery(claim=claim, transmittal=transmittal, received_date=received_date, logged_by=by)
    progress = progress_of(claim, at)
    delivery.receipt = notices.issue(
        "paper_receipt",
        claim,
        title=f"Receipt of documents for {claim}",
        to=claim.claimant,
        permission="claims.view_claim",
        at=at,
        claim=claim,
        delivery=delivery,
        papers=papers,
        note=note,
        absent=[each for each in transmittal.contents.all() if each not in arrived] if transmittal else [],
        late=progress.documents.is_missed(received_date),
        progress=progress,
    )
    delivery.save()
    delivery.papers.set(papers)
    summary = f"{delivery.receipt}, for {wording.counted(len(papers), 'document')}."
    audit.record("claim.receipt_issued", claim, by=by, at=at, summary=summary, notice=delivery.receipt.number)
    return delivery


def _repeated(earlier: Delivery, arrived: list[Requirement], received_date: date) -> Delivery:
    logged = set(earlier.papers.values_list("requirement", flat=True))
    if (earlier.received_date, logged) != (received_date, {each.pk for each in arrived}):
        raise Refusal(
            "already_received",
            f"This envelope was logged as arriving on {wording.day(earlier.received_date)}, with receipt "
            f"{earlier.receipt}. To log more paper, give the desk the reference {earlier.claim}.",
        )
    return earlier
