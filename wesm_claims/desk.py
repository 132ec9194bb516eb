"""The admin's first page: what each member of staff must do next."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from accounts.models import User
from accounts.roles import Role
from claims.models import Claim
from claims.queries.correspondence import open_recourse
from claims.queries.queue import AWAITING_PAPER, OPEN, SOONEST_FIRST, Tray, as_rows, in_tray, tray_counts
from claims.queries.reinstatable import reinstatable_claims
from claims.queries.revised_claims import flags_seen_by
from market.models import DataImport, StatementIssue
from market.queries.rules import current_rules, unconfirmed_closures
from market.queries.stored_data import StoredData
from procedures.queries.cases import open_counts
from records.models import Job
from rulebook import deadlines, wording
from rulebook.periods import manila_date
from wesm_claims.billing_desk import billing_steps

_SHOWN = 8
_RECENT = timedelta(days=7)
_CLOSURES_AHEAD = timedelta(days=90)


@dataclass(frozen=True)
class Pile:
    """The most pressing claims of one kind. One without `if_empty` is left out when it has none."""

    title: str
    claims: list[Claim]
    count: int
    tray: Tray
    if_empty: str


@dataclass(frozen=True)
class Chore:
    text: str
    action: str = ""
    address: str = ""


def desk_of(user: User, at: datetime) -> dict[str, Any]:
    claims, today = Claim.objects.visible_to(user), manila_date(at)
    desk: dict[str, Any] = {
        "chores": [*_setting_up(user), *_data_chores(user), *_rule_chores(user, today), *_failures(user, at)],
        "billing_steps": billing_steps(user, today),
        "case_counts": open_counts(user, today),
    }
    if not user.has_perm("claims.view_claim"):
        return desk
    recourses = open_recourse(claims)
    return desk | {
        "trays": tray_counts(claims, user, today),
        "piles": [pile for pile in _piles(claims, user, today) if pile.count or pile.if_empty],
        "recourses": list(recourses[:_SHOWN]),
        "recourse_count": recourses.count(),
        "reinstatable": reinstatable_claims(),
    }


def _piles(claims: QuerySet[Claim], user: User, today: date) -> Iterator[Pile]:
    def pile(title: str, tray: Tray, only: Q | None = None, if_empty: str = "") -> Pile:
        found = claims.filter(in_tray(tray, user, today), only or Q())
        return Pile(
            title, list(as_rows(found).order_by(*SOONEST_FIRST)[:_SHOWN]), found.count(), tray, if_empty
        )

    reviews, decides = user.has_perm("claims.review_claim"), user.has_perm("claims.decide_claim")
    unadvised = Q(recommendation=None)
    if decides:
        teach = "A claim comes here once a reviewer has recommended on it."
        yield pile("For you to decide", Tray.TO_DECIDE, ~Q(recommendation__made_by=user), teach)
    if reviews:
        teach = "Take up a new claim, or assign some to yourself from the queue."
        yield pile("For you to review", Tray.MINE, unadvised & ~AWAITING_PAPER, teach)
        yield pile("Nobody has these yet", Tray.UNASSIGNED, unadvised)
        yield pile("Yours, waiting for paper or an approver", Tray.MINE, ~unadvised | AWAITING_PAPER)
    elif decides:
        yield pile("Overdue, and still with a reviewer", Tray.OVERDUE, unadvised)
    else:
        teach = "Generators can file once the market's files are imported and their staff have accounts."
        yield pile("Open claims, soonest deadline first", Tray.OPEN, if_empty=teach)


def _setting_up(user: User) -> Iterator[Chore]:
    if user.has_perm("market.add_dataimport") and not DataImport.objects.exclude(sequence=None).exists():
        text = "No market data is in yet, so nothing can be claimed."
        yield Chore(text, "Import the first files", reverse("admin:market_dataimport_add"))
    if not user.has_perm("accounts.add_user"):
        return
    active, add_user = User.objects.filter(is_active=True), reverse("admin:accounts_user_add")
    for role in (Role.REVIEWER, Role.APPROVER):
        if not active.filter(roles__contains=[role.value]).exists():
            yield Chore(f"Nobody has the role {role.label}, so no claim can be decided.", "Add one", add_user)
    filers = active.filter(participant=OuterRef("claimant"), roles__contains=[Role.GENERATOR.value])
    if count := Claim.objects.filter(OPEN, ~Exists(filers)).count():
        text = (
            f"For {wording.counted(count, 'open claim')}, the claimant has no account to read notices with."
        )
        yield Chore(text, "Add an account", add_user)


def _rule_chores(user: User, today: date) -> Iterator[Chore]:
    if user.has_perm("market.add_statementissue"):
        recorded = set(StatementIssue.objects.exclude(final_date=None).values_list("period", flat=True))
        rules = current_rules()
        unrecorded = [
            period.label
            for period in reversed(StoredData().periods())
            if str(period) not in recorded and deadlines.final_statement(period, rules).date <= today
        ]
        if unrecorded:
            text = (
                f"The final statement should be out for {', '.join(unrecorded)}. "
                "Filing deadlines stay provisional until its date is recorded."
            )
            yield Chore(text, "Record the date", reverse("admin:market_statementissue_changelist"))
    if user.has_perm("market.add_calendarday"):
        near = [each for each in unconfirmed_closures(today) if today <= each.date <= today + _CLOSURES_AHEAD]
        if near:
            days = ", ".join(wording.day(each.date) for each in near)
            text = f"Banks may be closed on {days}. Deadlines count such a day until someone rules on it."
            yield Chore(text, "Check the calendar", reverse("admin:market_calendarday_changelist"))


def _data_chores(user: User) -> Iterator[Chore]:
    if count := flags_seen_by(user).filter(ending="").count():
        text = f"Market data was revised after the decision on {wording.counted(count, 'claim')}."
        yield Chore(text, "See the differences", reverse("claims:revised"))
    if user.has_perm("market.add_dataimport"):
        previews = DataImport.objects.filter(state=DataImport.State.PREVIEWED)
        for pk in previews.values_list("pk", flat=True)[:_SHOWN]:
            address = reverse("admin:market_dataimport_change", args=[pk])
            yield Chore(f"Import {pk} is read, but not in until it is confirmed.", "See the preview", address)


def _failures(user: User, at: datetime) -> Iterator[Chore]:
    if user.has_perm("market.add_dataimport"):
        last = DataImport.objects.filter(requested_at__gte=at - _RECENT).first()
        if last and last.state == DataImport.State.REFUSED:
            address = reverse("admin:market_dataimport_change", args=[last.pk])
            yield Chore("The latest import was refused, so none of its data is in.", "See why", address)
    if Role.ADMIN in user.roles:
        failed = Job.objects.filter(state=Job.State.FAILED, created_at__gte=at - _RECENT)
        if newest := failed.order_by("pk").last():
            count = wording.counted(failed.count(), "background job")
            text = f"{count} failed in the last week; the latest is {newest}."
            yield Chore(text, "See why", reverse("monitoring:failures"))
