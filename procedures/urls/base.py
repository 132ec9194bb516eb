"""The routes that every kind of case has."""

from typing import Any

from django.urls import URLPattern, path

from procedures import entrances
from procedures.forms.base import Attach, CaseAction, CaseStart
from procedures.models import Case
from procedures.views import cases


def case_routes(
    folder: str,
    kind: type[Case],
    *actions: type[CaseAction[Any]],
    template: str = "procedures/case.html",
    more: cases.MoreContext | None = None,
) -> list[URLPattern]:
    """Named `<KIND>`, `<KIND>_document` and `<KIND>_<slug>`. `more(request, case)` adds to the context."""
    at, name = f"{folder}/<int:case_id>/", kind.KIND
    shown = {"kind": kind, "actions": actions, "template": template, "more": more}
    attaching: list[type[CaseAction[Any]]] = [Attach] if kind.PARTIES else []
    return [
        path(at, cases.case_page, shown, name=name),
        path(f"{at}documents/<int:document_id>/", cases.document, {"kind": kind}, name=f"{name}_document"),
        *(
            path(f"{at}{each.slug}/", cases.act, {"kind": kind, "action": each}, name=f"{name}_{each.slug}")
            for each in (*actions, *attaching)
        ),
    ]


def start_route(address: str, action: type[CaseStart], *, name: str) -> URLPattern:
    """The list of cases links to it, if the form has an `about`."""
    if action.about:
        entrances.offer(action.title, action.about, route=f"procedures:{name}", permission=action.permission)
    return path(address, cases.start, {"action": action}, name=name)
