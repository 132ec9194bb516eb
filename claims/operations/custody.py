"""Who holds each original, and where."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.http import Http404

from accounts.access import require
from accounts.models import User
from claims.models import PaperCopy
from claims.models.custody import Custody
from claims.operations.door import lock
from records import audit
from records.refusal import Refusal, stated

RECEIVING_DESK = "Receiving desk"


def _tidy(text: str) -> str:
    return " ".join(text.split())


def _keep(custody: Custody) -> None:
    custody.place = _tidy(stated(custody.place, "the place where the paper is kept"))
    custody.save()
    custody.paper.custody = custody
    custody.paper.save(update_fields=["custody"])


def take_into_custody(paper: PaperCopy, *, place: str, by: User, at: datetime) -> None:
    """The first entry of an original that has just been logged. The caller has locked its claim."""
    _keep(Custody(paper=paper, holder=by, place=place, reason="Received", recorded_by=by, since_at=at))


@transaction.atomic
def hand_over(
    *,
    paper_ids: Collection[int],
    holder: User | None = None,
    outside_holder: str = "",
    place: str,
    reason: str = "",
    by: User,
    at: datetime,
) -> int:
    """Gives originals to one of the staff, or to an outside body. Returns how many were not already there."""
    require(by, "claims.receive_paper")
    outside_holder, place = _tidy(outside_holder), _tidy(place)
    if bool(holder) == bool(outside_holder):
        raise Refusal("holder_missing", "Choose one of the staff, or name an outside holder, but not both.")
    if holder and not (holder.is_staff and holder.is_active):
        raise Refusal("holder_unfit", f"{holder} is not one of the operator's current staff.")
    chosen = PaperCopy.objects.filter(pk__in=paper_ids)
    # In order, so that two hand-overs cannot each wait for the other.
    claim_ids = sorted(set(chosen.values_list("requirement__claim", flat=True)))
    claims = {claim_id: lock(claim_id, by, "claims.receive_paper") for claim_id in claim_ids}
    papers = list(chosen.select_related("requirement", "custody__holder"))
    if len(papers) != len(set(paper_ids)):
        raise Http404("No such original.")
    moved = 0
    for paper in papers:
        before = paper.custody
        if before and (before.holder, before.outside_holder, before.place) == (holder, outside_holder, place):
            continue
        after = Custody(paper=paper, holder=holder, outside_holder=outside_holder, place=place)
        after.reason, after.recorded_by, after.since_at = reason.strip(), by, at
        _keep(after)
        summary = f"{paper.serial}, {paper.requirement}: {f'from {before} ' if before else ''}to {after}."
        claim = claims[paper.requirement.claim_id]
        audit.record("claim.custody_changed", claim, by=by, at=at, summary=summary, reason=after.reason)
        moved += 1
    return moved
