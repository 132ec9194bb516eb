"""A draft's page. Its script saves by posting the same form, and takes what changed from the answer."""

from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import quote
from uuid import uuid4

import polars as pl
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.cache import never_cache

from accounts.access import user_of
from accounts.pages import page
from claims.forms.costing import MOST_LINES, DraftForm, Typed, as_sent, as_typed
from claims.forms.drafting import SavingForm
from claims.models import Claim, State
from claims.models.worksheet import DraftRevision
from claims.operations.drafting import EDITED_MEANWHILE, Edit, keep_typing, save_draft
from claims.queries.assessing import work_out_draft
from claims.queries.claimable import CompanyPeriod
from claims.queries.last_costs import last_claimed
from claims.queries.worksheets import revision_of
from claims.views.actions import page_of
from claims.views.drafts import find_to_file
from records.arrival import arrived_at
from records.refusal import Refusal
from rulebook.periods import manila_date


@never_cache
def draft(request: HttpRequest, claim_id: int) -> HttpResponse:
    claim, today = find_to_file(request, claim_id), manila_date(arrived_at(request))
    if claim.state != State.DRAFT:
        if request.method == "POST":
            messages.warning(request, f"Your changes were not saved: this draft has become claim {claim}.")
        return redirect(page_of(claim, user_of(request)))
    found = CompanyPeriod(claim.claimant, claim.billing_period)
    unclaimed = found.unclaimed(claim.kind, today)
    form_of = _form_maker(claim, found, unclaimed)

    if request.method == "POST":
        typed, anchor = form_of(as_sent(request.POST)).after(request.POST)
        form = form_of(typed)
        edit = SavingForm(request.POST).edit(form.typed)
        refusal = _save(request, claim, form, edit)
        if not refusal and not _by_script(request) and (anchor or form.is_readable):
            return _onward(request, claim, anchor)
        saving = _after_saving(claim, form, edit, refusal, form_of)
    else:
        last = revision_of(claim)
        form = form_of(_saved_text(claim, last))
        saving = {"saved": last, "revision": last.number if last else 0, "editor": uuid4().hex}

    return page(
        request,
        "claims/draft.html",
        title="Enter costs",
        claim=claim,
        form=form,
        found=found.summary(claim.kind, unclaimed),
        working=work_out_draft(claim, today, found),
        requirements=claim.requirements.all(),
        full=sum(len(unit.line_forms) for unit in form.units) >= MOST_LINES,
        **saving,
        **({"layout": "claims/parts/frameless.html"} if _by_script(request) else {}),
    )


def _by_script(request: HttpRequest) -> bool:
    return "X-Autosave" in request.headers


def _form_maker(claim: Claim, found: CompanyPeriod, unclaimed: pl.DataFrame) -> Callable[[Typed], DraftForm]:
    names = unclaimed["resource"].unique().sort().to_list()
    offered = {name: found.summary(claim.kind, unclaimed.filter(resource=name)) for name in names}
    last = {name: each for (_, name), each in last_claimed([claim.claimant_id], names).items()}
    return partial(DraftForm, claim=claim, offered=offered, last=last)


def _saved_text(claim: Claim, last: DraftRevision | None) -> Typed:
    if last and last.typed is not None:
        return dict(last.typed)
    claim.refresh_from_db(fields=["claimed_php", "remarks"])  # They must be no older than `last`.
    return as_typed(claim)


def _save(request: HttpRequest, claim: Claim, form: DraftForm, edit: Edit) -> Refusal | None:
    call: dict[str, Any] = {
        "claim_id": claim.pk,
        "edit": edit,
        "by": user_of(request),
        "at": arrived_at(request),
    }
    try:
        if form.is_readable:
            save_draft(**form.stated, **call)
        else:
            keep_typing(**call)
    except Refusal as refusal:
        return refusal
    return None


def _onward(request: HttpRequest, claim: Claim, anchor: str) -> HttpResponse:
    if "review" in request.POST:
        return redirect("claims:review", claim.pk)
    if anchor:
        return redirect(f"{request.path}#{quote(anchor)}")
    messages.success(request, "The draft is saved. It is not filed yet.")
    return redirect("claims:draft", claim.pk)


def _after_saving(
    claim: Claim, form: DraftForm, edit: Edit, refusal: Refusal | None, form_of: Callable[[Typed], DraftForm]
) -> dict[str, Any]:
    """The page moves on to a revision only if that revision says what the page says."""
    last = revision_of(claim)
    ours = last if last and last.typed == edit.typed and not refusal else None
    saving: dict[str, Any] = {
        "saved": ours,
        "revision": ours.number if ours else edit.based_on,
        "editor": edit.editor,
    }
    if refusal and refusal.code == EDITED_MEANWHILE:
        saving |= {"theirs": last, "differences": form.differences(form_of(_saved_text(claim, last)))}
    return saving | {"refusal": refusal}
