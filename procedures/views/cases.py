"""The list of cases, and the pages that every kind of case has."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.models import User
from accounts.pages import attempt, form_page, page, submitted
from market.queries.rules import current_rules
from procedures import entrances
from procedures.forms.base import CaseAction, CaseStart
from procedures.models import Case
from procedures.operations.door import find
from procedures.queries import cases
from records import files
from records.arrival import arrived_at
from records.downloads import explains_quarantine

Actions = Sequence[type[CaseAction[Any]]]
MoreContext = Callable[[HttpRequest, Any], Mapping[str, object]]


@require_safe
def case_list(request: HttpRequest) -> HttpResponse:
    """The queue for staff, and for a company its own cases."""
    user = user_of(request)
    kinds = cases.kinds_for(user)
    chosen = next((kind for kind in kinds if request.GET.get("kind") == kind.KIND), None)
    among = [chosen] if chosen else kinds
    return page(
        request,
        "procedures/list.html",
        title="Procedures",
        kinds=[(kind.KIND, kind.LABEL) for kind in kinds],
        chosen=chosen.KIND if chosen else "",
        active=cases.page_of_cases(user, among, is_open=True, number=request.GET.get("open")),
        closed=cases.page_of_cases(user, among, is_open=False, number=request.GET.get("page"), size=20),
        entrances=entrances.open_to(user),
    )


def _is_offered(action: type[CaseAction[Any]], case: Case, user: User, at: datetime) -> bool:
    try:
        action.require_role(case, user)
    except PermissionDenied:
        return False
    return action.is_due(case, at)


@require_safe
def case_page(
    request: HttpRequest,
    case_id: int,
    kind: type[Case],
    actions: Actions,
    template: str,
    more: MoreContext | None,
) -> HttpResponse:
    user, rules = user_of(request), current_rules()
    case = find(kind, case_id, user)
    soonest = next(iter(case.running_clocks(rules)), None)
    return page(
        request,
        template,
        title=f"{case.LABEL} {case}",
        case=case,
        clocks=case.clocks(rules),
        soonest=soonest,
        is_your_turn=soonest is not None and soonest.owed_by.includes(user, case),
        actions=[
            {"slug": action.slug, "title": action.title, "primary": action.primary}
            for action in actions
            if _is_offered(action, case, user, arrived_at(request))
        ],
        may_attach=case.is_open and case.may_attach(user),
        documents=cases.documents_of(case),
        notices=cases.notices_of(case, user),
        events=cases.timeline(case, user),
        **(more(request, case) if more else {}),
    )


@form_page
def start(request: HttpRequest, action: type[CaseStart]) -> HttpResponse:
    user = user_of(request)
    require(user, action.permission)
    form = action(user, arrived_at(request), initial=request.GET.dict(), **submitted(request))
    if attempt(form, action.perform):
        messages.success(request, form.done)
        return redirect(form.case)
    return page(request, action.template, title=action.title, form=form, back=reverse("procedures:list"))


@form_page
def act(request: HttpRequest, case_id: int, kind: type[Case], action: type[CaseAction[Any]]) -> HttpResponse:
    user = user_of(request)
    case = find(kind, case_id, user)
    action.require_role(case, user)
    form = action(case, user, arrived_at(request), **submitted(request))
    if attempt(form, action.perform):
        messages.success(request, form.done)
        return redirect(case)
    back = case.get_absolute_url()
    return page(request, action.template, title=action.title, case=case, form=form, back=back)


@require_safe
@explains_quarantine
def document(request: HttpRequest, case_id: int, document_id: int, kind: type[Case]) -> FileResponse:
    user = user_of(request)
    case = find(kind, case_id, user)
    found = get_object_or_404(cases.documents_of(case), pk=document_id)
    return files.download(found.file, by=user, at=arrived_at(request), subject=case)
