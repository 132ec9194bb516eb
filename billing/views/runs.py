"""Preparing, checking and issuing a billing run."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from accounts.pages import actor, attempt, needs, page, paged, submitted, today_of
from billing.forms import IssueForm, PrepareForm
from billing.models import Run
from billing.operations import runs as operations
from billing.queries import runs as queries
from billing.queries.planning import first_open_period
from rulebook.periods import BillingPeriod

_CHANGES_SHOWN = 200


@needs("billing.view_run")
def run_list(request: HttpRequest) -> HttpResponse:
    current, due = BillingPeriod.containing(today_of(request)), queries.next_period_to_bill()
    first = first_open_period() or min(due or current, current)
    periods = [
        period
        for offset in range(120)
        if (period := first.plus(offset)) <= max(first, current, due or current)
    ]
    form = PrepareForm(periods, initial={"period": str(due), "kind": Run.Kind.FINAL}, **submitted(request))
    made: list[Run] = []
    if attempt(
        form, lambda valid: made.append(operations.prepare_run(**valid.cleaned_data, **actor(request)))
    ):
        return redirect("billing:run", made[0].pk)
    runs = paged(request, Run.objects.select_related("prepared_by", "issued_by"))
    stale = [each for each in runs if not each.issued_at and queries.is_out_of_date(each)]
    return page(
        request, "billing/runs.html", title="Billing runs", form=form, runs=runs, stale=stale, due=due
    )


@needs("billing.view_run")
def run_page(request: HttpRequest, run_id: int) -> HttpResponse:
    run, form = get_object_or_404(Run, pk=run_id), IssueForm(**submitted(request))
    if attempt(
        form, lambda valid: operations.issue_run(run_id=run_id, **valid.cleaned_data, **actor(request))
    ):
        messages.success(request, "The run is issued.")
        return redirect("billing:run", run_id)
    period, changes = run.billing_period, queries.finalised(run.billing_period)
    context: dict[str, object] = {
        "run": run,
        "form": form,
        "changes": changes[:_CHANGES_SHOWN],
        "change_count": changes.count(),
    }
    if run.issued_at:
        statements = paged(request, run.statements.select_related("party", "notice"))
        done, count = queries.rendering(run)
        return page(
            request,
            "billing/run_issued.html",
            title=str(run),
            statements=statements,
            done=done,
            count=count,
            **context,
        )
    billed = queries.to_bill(period)
    return page(
        request,
        "billing/run_prepared.html",
        title=str(run),
        billed=billed,
        total=sum(each.amount_php for each in billed),
        members=paged(request, queries.by_member(period), 25),
        cautions=queries.cautions(period),
        waiting=queries.waiting(period),
        blockers=queries.blockers(period, today_of(request)),
        planning_failed=queries.planning_failed(),
        stale=queries.is_out_of_date(run),
        **context,
    )


@require_POST
@needs("billing.prepare_run")
def discard(request: HttpRequest, run_id: int) -> HttpResponse:
    form = forms.Form({})
    if attempt(form, lambda _: operations.discard_run(run_id=run_id, **actor(request))):
        messages.success(request, "The run was discarded. Nothing was billed.")
    for error in form.non_field_errors():
        messages.error(request, str(error))
    return redirect("billing:runs")
