"""One claim's page."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.pages import page
from claims.models import Claim, State
from claims.operations.door import find
from claims.queries.correspondence import unanswered
from claims.queries.progress import progress_of
from claims.views.actions import page_of
from claims.views.intervals import shown_assessment
from claims.views.tabs import tab_context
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
        "unanswered": list(unanswered(Claim.objects.filter(pk=claim.pk))),
        "recourse": claim.open_recourse,
        **tab_context(request, claim, assessment),
    }


@require_safe
def claim_page(request: HttpRequest, claim_id: int) -> HttpResponse:
    user = user_of(request)
    claim = find(claim_id, user)
    if user.is_staff or claim.state == State.DRAFT:
        return redirect(page_of(claim, user))
    return page(request, "claims/claim.html", title=f"Claim {claim}", **claim_context(request, claim))
