"""Choosing what to claim, and filing it. Staff use the same pages for a claim on paper."""

from typing import Any

import polars as pl
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.access import require, user_of
from accounts.pages import attempt, page, submitted
from claims.forms.drafting import FilingForm, PeriodForm, StartForm
from claims.models import Claim, State
from claims.operations.door import find
from claims.operations.drafting import nothing_to_claim, start_draft
from claims.operations.filing import amount_to_claim, submit
from claims.queries.assessing import work_out_draft
from claims.queries.claimable import CompanyPeriod
from claims.queries.worksheets import revision_of, worked_costs
from claims.views.actions import page_of
from claims.views.intervals import interval_table
from market.queries.stored_data import StoredData
from records.arrival import arrived_at
from records.refusal import Refusal
from rulebook.categories import Category
from rulebook.errors import RuleError
from rulebook.periods import manila_date


def new(request: HttpRequest) -> HttpResponse:
    user, at = user_of(request), arrived_at(request)
    require(user, Claim(on_paper=user.is_staff).filing_permission)
    periods = StoredData().periods()
    choices: dict[str, Any] = {"periods": periods, "on_paper": user.is_staff}
    start, drafts = StartForm(**choices, **submitted(request)), []

    def begin(valid: StartForm) -> None:
        chosen: dict[str, Any] = {"claimant": user.participant} | valid.cleaned_data
        drafts.append(start_draft(**chosen, by=user, at=at))

    if attempt(start, begin):
        return redirect(page_of(drafts[0], user))
    asked = request.POST or request.GET
    newest = {"period": str(periods[0])} if periods and not user.is_staff else None
    form, offers = PeriodForm(data=asked if "period" in asked else newest, **choices), []

    def look(valid: PeriodForm) -> None:
        found = CompanyPeriod(
            user.participant or valid.cleaned_data["claimant"], valid.cleaned_data["period"]
        )
        existing = Claim.objects.visible_to(user).filter(claimant=found.claimant, period=str(found.period))
        for category in Category:
            summary = found.summary(category, found.unclaimed(category, manila_date(at)))
            offers.append((category, summary, [claim for claim in existing if claim.kind == category]))

    attempt(form, look)
    title = "Record a paper claim" if user.is_staff else "New claim"
    return page(
        request, "claims/new.html", title=title, form=form, start=start, offers=offers, periods=periods
    )


def find_to_file(request: HttpRequest, claim_id: int) -> Claim:
    claim = find(claim_id, user_of(request))
    require(user_of(request), claim.filing_permission)
    return claim


def review(request: HttpRequest, claim_id: int) -> HttpResponse:
    user, at, claim = user_of(request), arrived_at(request), find_to_file(request, claim_id)
    form = FilingForm(on_paper=claim.on_paper, **submitted(request))
    if claim.state == State.DRAFT and attempt(
        form, lambda valid: submit(claim_id=claim_id, **valid.cleaned_data, by=user, at=at)
    ):
        claim = find(claim_id, user)
        if claim.state == State.FILED:
            messages.success(request, f"Claim {claim} is filed. Its acknowledgement is under Notices.")
    if claim.state != State.DRAFT:
        return redirect(page_of(claim, user))

    # Read before the figures, so that a save in between makes this page stale and not the other way round.
    revision, claim = revision_of(claim), find(claim_id, user)
    found, today = CompanyPeriod(claim.claimant, claim.billing_period), manila_date(at)
    working, amount, obstacle = work_out_draft(claim, today, found), None, ""
    try:
        if working.intervals.is_empty():
            raise nothing_to_claim(claim)
        amount = amount_to_claim(claim, working)
    except (Refusal, RuleError) as refusal:
        obstacle = str(refusal)
    own = found.unclaimed(claim.kind, today).filter(
        pl.col("resource").is_in([u.unit.name for u in working.units])
    )
    worked = worked_costs(claim)
    return page(
        request,
        "claims/review.html",
        revision=revision.number if revision else 0,
        worked_costs=worked,
        untied=sum(not scan for each in worked for _, scan in each.items),
        requirements=claim.requirements.prefetch_related("documents"),
        title="Check and file",
        claim=claim,
        form=form,
        working=working,
        units=[(unit, None) for unit in working.units],
        amount=amount,
        obstacle=obstacle,
        found=found.summary(claim.kind, own),
        table=interval_table(request, working.intervals, working.inputs),
    )
