"""Where the originals are, and handing them over."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from accounts.access import require, user_of
from accounts.pages import attempt, page, paged, submitted
from claims.forms.paper import FindOriginals, HandOver
from claims.operations.custody import hand_over
from claims.queries import paper
from records.arrival import arrived_at
from rulebook import wording

_ON_A_PAGE = 30


def _handed_over(request: HttpRequest, form: HandOver) -> bool:
    def perform(form: HandOver) -> None:
        data = form.cleaned_data.copy()
        paper_ids = [each.pk for each in data.pop("papers")]
        moved = hand_over(paper_ids=paper_ids, **data, by=user_of(request), at=arrived_at(request))
        done = f"{wording.counted(moved, 'original')} handed over."
        messages.success(request, done if moved else "That is already on record. Nothing changed.")

    if form.is_bound:
        require(user_of(request), "claims.receive_paper")
    return attempt(form, perform)


def originals(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if not user.is_staff:
        raise PermissionDenied("Custody is for the operator's staff.")
    require(user, "claims.view_claim")
    form = HandOver(paper.originals(user), **submitted(request))
    if _handed_over(request, form):
        return redirect(request.get_full_path())
    search = FindOriginals(request.GET)
    found = search.searched(paper.originals(user))
    listed = search.at_one_place(found).order_by("-pk")
    return page(
        request,
        "claims/paper/originals.html",
        title="Originals",
        search=search,
        holdings=paper.holdings(found),
        papers=paged(request, listed, _ON_A_PAGE),
        form=form,
    )


def original(request: HttpRequest, paper_id: int) -> HttpResponse:
    papers = paper.originals(user_of(request)).filter(pk=paper_id)
    found = get_object_or_404(papers)
    form = HandOver(papers, initial={"papers": [found.pk]}, **submitted(request))
    if _handed_over(request, form):
        return redirect("claims:original", found.pk)
    return page(
        request,
        "claims/paper/original.html",
        title=f"Original {found.serial}",
        paper=found,
        claim=found.requirement.claim,
        custodies=found.custodies.select_related("holder", "recorded_by").order_by("-pk"),
        form=form,
    )
