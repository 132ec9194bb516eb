"""One claim's page."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.pages import page
from accounts.queries import visible_notices
from claims.models import Claim, State
from claims.operations.documents import upload_permission
from claims.operations.door import find
from claims.queries.intervals import stored_intervals, units_beside_claimed
from claims.queries.progress import progress_of
from claims.queries.timeline import timeline
from claims.views.actions import page_of
from claims.views.intervals import interval_table, shown_assessment
from records import audit
from records.arrival import arrived_at


def claim_context(request: HttpRequest, claim: Claim) -> dict[str, Any]:
    """What the claimant's page and the reviewer's workbench both show."""
    user = user_of(request)
    assessment = shown_assessment(claim, user)
    assert assessment
    return {
        "claim": claim,
        "progress": progress_of(claim, arrived_at(request)),
        "assessment": assessment,
        "units": units_beside_claimed(assessment),
        "table": interval_table(request, stored_intervals(assessment), assessment.inputs),
        "notices": visible_notices(user).filter(**audit.key_of(claim)),
        "events": timeline(claim, user),
        "may_upload": claim.takes_documents and user.has_perm(upload_permission(user)),
    }


@require_safe
def claim_page(request: HttpRequest, claim_id: int) -> HttpResponse:
    user = user_of(request)
    claim = find(claim_id, user)
    if user.is_staff or claim.state == State.DRAFT:
        return redirect(page_of(claim, user))
    return page(request, "claims/claim.html", title=f"Claim {claim}", **claim_context(request, claim))
