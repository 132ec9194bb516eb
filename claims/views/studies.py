"""Pricing re-runs: studies, and the price revisions proposed from them."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.models import User
from accounts.pages import attempt, form_page, page, paged, submitted
from claims.forms.studies import AnswerForm, AttachForm, ProposalForm, UploadForm
from claims.models.studies import PriceRevision, Study
from claims.operations import price_revisions
from claims.operations.studies import REVIEW, attach_study, upload_study
from claims.queries import studies as queries
from records import downloads, files
from records.arrival import arrived_at
from records.refusal import Refusal
from rulebook.dispatch import CAVEAT
from rulebook.dispatch.example import EXAMPLE
from rulebook.dispatch.outcome import COLUMNS

_MOST_ROWS = 100


def _staff(request: HttpRequest) -> User:
    if not queries.may_see_studies(user := user_of(request)):
        raise PermissionDenied("This page is for the operator's staff who work on claims.")
    return user


def _page(request: HttpRequest, name: str, title: str, **context: object) -> HttpResponse:
    return page(request, f"claims/studies/{name}.html", title=title, caveat=CAVEAT, **context)


@form_page
def studies(request: HttpRequest) -> HttpResponse:
    user, made = _staff(request), []
    reference = request.GET.get("claim", "")
    claim = (
        get_object_or_404(queries.filed_claims(user), reference=reference.replace("\0", ""))
        if reference
        else None
    )
    form = UploadForm(user, initial={"claim": reference}, **submitted(request))

    def upload(valid: UploadForm) -> None:
        given, chosen = valid.cleaned_data["study"], valid.cleaned_data["claim"]
        made.append(
            upload_study(upload=given, claim_id=chosen and chosen.pk, by=user, at=arrived_at(request))
        )
        if made[0].refusal:
            raise Refusal("study_refused", made[0].refusal)

    if attempt(form, upload):
        return redirect(made[0])
    listed, waiting = queries.studies_seen_by(user), queries.revisions_seen_by(user).filter(state="proposed")
    if claim:
        listed, waiting = listed.filter(claims=claim), waiting.filter(claim=claim)
    listed = listed.defer("result").select_related("original", "uploaded_by").prefetch_related("claims")
    return _page(
        request,
        "list",
        "Pricing re-runs",
        form=form,
        claim=claim,
        waiting=waiting.defer("prices").select_related("claim", "proposed_by"),
        page=paged(request, listed, 25),
    )


@require_safe
def example(request: HttpRequest) -> HttpResponse:
    _staff(request)
    return downloads.attachment("fictional-study.json", EXAMPLE, "application/json")


@form_page
def study(request: HttpRequest, study_id: int) -> HttpResponse:
    user = _staff(request)
    found = get_object_or_404(queries.studies_seen_by(user), pk=study_id)
    form = AttachForm(user, **submitted(request))

    def attach(valid: AttachForm) -> None:
        attach_study(
            study_id=found.pk, claim_id=valid.cleaned_data["claim"].pk, by=user, at=arrived_at(request)
        )

    if attempt(form, attach):
        messages.success(request, f"{found} is attached to {form.cleaned_data['claim']}.")
        return redirect(found)
    solved = found.state == Study.State.SOLVED
    outcome = found.outcome if solved else None
    return _page(
        request,
        "study",
        str(found),
        study=found,
        outcome=outcome,
        form=form,
        claims=found.claims.select_related("claimant").order_by("pk"),
        revisions=found.revisions.defer("prices").select_related("claim", "proposed_by"),
        violations=outcome and sorted(outcome.violations, key=lambda each: -each.mw)[:_MOST_ROWS],
        prices=outcome and sorted(outcome.prices, key=lambda each: -abs(each.change))[:_MOST_ROWS],
        schedules=outcome and outcome.schedules[:_MOST_ROWS],
        reserve_schedules=outcome and outcome.reserve_schedules[:_MOST_ROWS],
    )


@require_safe
@downloads.explains_quarantine
def original(request: HttpRequest, study_id: int) -> HttpResponseBase:
    user = _staff(request)
    found = get_object_or_404(queries.studies_seen_by(user), pk=study_id)
    return files.download(found.original, by=user, subject=found)


@require_safe
def result(request: HttpRequest, study_id: int) -> HttpResponse:
    found = get_object_or_404(queries.studies_seen_by(_staff(request)), pk=study_id, state=Study.State.SOLVED)
    return downloads.csv_download(f"study-{found.pk}-draft-rerun.csv", COLUMNS, found.outcome.rows())


@form_page
def propose(request: HttpRequest, study_id: int, claim_id: int) -> HttpResponse:
    require(user := _staff(request), REVIEW)
    found = get_object_or_404(queries.studies_seen_by(user), pk=study_id, state=Study.State.SOLVED)
    claim = get_object_or_404(queries.filed_claims(user), pk=claim_id, studies=found)
    form = ProposalForm(claim, found, **submitted(request))
    shown: dict[str, Any] = {}

    def work_out(valid: ProposalForm) -> None:
        given = valid.cleaned_data
        ends = (given["first_interval"], given["last_interval"])
        shown["effect"] = queries.repricing(
            claim, found, valid.nodes, *ends, only_flagged=given["only_flagged"]
        )
        if "propose" in request.POST:
            chosen = {
                name: given[name] for name in ("first_interval", "last_interval", "only_flagged", "reason")
            }
            shown["revision"] = price_revisions.propose_prices(
                study_id=found.pk,
                claim_id=claim.pk,
                nodes=valid.nodes,
                **chosen,
                by=user,
                at=arrived_at(request),
            )

    if attempt(form, work_out) and "revision" in shown:
        messages.success(request, "The prices are proposed. Nothing changes until an approver accepts them.")
        return redirect(shown["revision"])
    return _page(request, "propose", "Propose a price revision", study=found, claim=claim, form=form, **shown)


@form_page
def price_revision(request: HttpRequest, revision_id: int) -> HttpResponse:
    user = _staff(request)
    revision = get_object_or_404(queries.revisions_seen_by(user), pk=revision_id)
    form = AnswerForm(**submitted(request))

    def answer(valid: AnswerForm) -> None:
        given = valid.cleaned_data
        call: dict[str, Any] = {"revision_id": revision.pk, "by": user, "at": arrived_at(request)}
        if given["answer"] == "accept":
            price_revisions.accept_prices(change_php=given["change_php"], remarks=given["reason"], **call)
        elif given["answer"] == "reject":
            price_revisions.reject_prices(reason=given["reason"], **call)
        else:
            price_revisions.withdraw_prices(reason=given["reason"], **call)

    if attempt(form, answer):
        return redirect(revision)
    effect, stale = queries.Repricing.as_recorded(revision), False
    if revision.state == PriceRevision.State.PROPOSED:
        now = queries.repricing_now(revision)
        stale = now.price_rows != revision.prices
        effect = effect if stale else now
    context = {"revision": revision, "claim": revision.claim, "effect": effect, "stale": stale, "form": form}
    return _page(request, "revision", str(revision), **context)
