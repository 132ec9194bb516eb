"""Cases of every kind together, and what hangs on each."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import F, QuerySet, Value

from accounts.models import User
from accounts.queries import visible_notices
from claims.queries.timeline import Event, events_of
from procedures.models import Case, CaseDocument, kinds
from records import audit
from records.models import Notice


def kinds_for(user: User) -> list[type[Case]]:
    return [kind for kind in kinds() if user.has_perm(kind.VIEW_PERMISSION)]


def open_cases(user: User) -> list[Case]:
    found = [case for kind in kinds_for(user) for case in kind.visible_to(user).filter(is_open=True)]
    return sorted(found, key=lambda case: (case.next_due_date is None, case.next_due_date, case.reference))


def open_counts(user: User, today: date) -> tuple[int, int]:
    """How many cases are open, and how many of those are overdue."""
    cases = [kind.visible_to(user).filter(is_open=True).order_by() for kind in kinds_for(user)]
    if not cases:
        return 0, 0
    first, *others = (each.values_list("next_due_date", flat=True) for each in cases)
    due_dates = list(first.union(*others, all=True))
    return len(due_dates), sum(day is not None and day < today for day in due_dates)


def page_of_cases(
    user: User, among: Sequence[type[Case]], *, is_open: bool, number: str | None, size: int = 50
) -> Page[Any]:
    """Open ones soonest first, and closed ones newest first."""
    columns = ("kind_name", "id", "next_due_date", "opened_at")
    parts = [
        kind.visible_to(user).filter(is_open=is_open).annotate(kind_name=Value(kind.KIND)).order_by()
        for kind in among
    ]
    if not parts:
        return Paginator([], size).get_page(1)
    first, *others = (part.values_list(*columns) for part in parts)
    order = (F("next_due_date").asc(nulls_last=True), "opened_at") if is_open else ("-opened_at",)
    rows = first.union(*others, all=True) if others else first
    page: Page[Any] = Paginator(rows.order_by(*order, "kind_name", "id"), size).get_page(number)
    keys = [(row[0], row[1]) for row in page]
    cases = {
        (kind.KIND, case.pk): case
        for kind in among
        for case in kind.everyones().filter(pk__in=[pk for name, pk in keys if name == kind.KIND])
    }
    page.object_list = [cases[key] for key in keys]
    return page


def documents_of(case: Case) -> QuerySet[CaseDocument]:
    return CaseDocument.objects.filter(**audit.key_of(case)).select_related("file__virus_check")


def notices_of(case: Case, viewer: User) -> QuerySet[Notice]:
    return visible_notices(viewer).filter(**audit.key_of(case))


def timeline(case: Case, viewer: User | None) -> list[Event]:
    """Newest first. With no `viewer`, as for somebody outside who has no account."""
    sees_all = viewer is not None and viewer.is_staff
    titles = {action: each.title for action, each in case.events().items() if sees_all or not each.internal}
    return events_of(case, titles, viewer)
