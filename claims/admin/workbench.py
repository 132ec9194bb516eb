"""The reviewer's page for one claim, and the pages that act on it."""

from django.contrib.admin import AdminSite
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path

from accounts.access import user_of
from accounts.pages import page
from claims.forms import assessing, corresponding, deciding, documents, queue
from claims.models import Claim, State
from claims.queries.reinstating import obstacle_to_reinstating
from claims.views.actions import act, page_of
from claims.views.claims import claim_context

_ACTIONS = {
    "take-up/": documents.TakeUp,
    "log-paper/": documents.LogPaper,
    "require-document/": documents.RequireDocument,
    "deficient/<str:target>/": documents.FindDeficient,
    "start-validation/": documents.StartValidation,
    "adjust-costs/<str:target>/": assessing.AdjustCosts,
    "exclude/": assessing.ExcludeIntervals,
    "lift-exclusion/<str:target>/": assessing.LiftExclusion,
    "recommend/": deciding.Recommend,
    "decide/": deciding.Decide,
    "send-back/": deciding.SendBack,
    "reopen/": deciding.Reopen,
    "reinstate/": deciding.Reinstate,
    "assign/": queue.Assign,
    "ask/": corresponding.Ask,
    "record-reply/<str:target>/": corresponding.RecordReply,
    "note/": corresponding.WriteNote,
    "close-recourse/": corresponding.CloseRecourse,
}


def action_urls(site: AdminSite) -> list[URLPattern]:
    """Named like `admin:claim_take_up`."""
    return [
        path(
            f"<int:claim_id>/{route}",
            site.admin_view(act),
            {"action": action},
            name=f"claim_{route.partition('/')[0].replace('-', '_')}",
        )
        for route, action in _ACTIONS.items()
    ]


def workbench(request: HttpRequest, claim: Claim) -> HttpResponse:
    user = user_of(request)
    if claim.state == State.DRAFT:
        return redirect(page_of(claim, user))
    may_review = user.has_perm("claims.review_claim")
    return page(
        request,
        "claims/workbench.html",
        title=f"Claim {claim}",
        may_review=may_review,
        may_assess=may_review and claim.state == State.UNDER_VALIDATION,
        obstacle=obstacle_to_reinstating(claim) if claim.waiver == Claim.Waiver.LATE else "",
        **claim_context(request, claim),
    )
