"""Who is told what about a case. Each kind says so itself, in its `EVENTS` and its clocks."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Model
from django.dispatch import receiver

from accounts.models import User
from accounts.roles import Role
from market.queries.rules import current_rules
from procedures.models import Case, Party
from records import audit
from records.models import AuditEntry
from records.notifications import Message, notify
from rulebook.periods import manila_date


def described(case: Case) -> str:
    about = f": {case.about}" if case.about else ""
    return f"{case.LABEL}{about} ({case.company_name})."


def members(parties: Iterable[Party], case: Case, users: Iterable[User]) -> list[User]:
    parties = list(parties)
    return [user for user in users if any(party.includes(user, case) for party in parties)]


def _told_of(entry: AuditEntry, case: Case) -> list[User]:
    event = entry.action.partition(".")[2]
    parties = case.events()[entry.action].tell
    if event == "escalated":
        clocks = case.clocks(current_rules())
        parties = tuple(clock.owed_by for clock in clocks if clock.name == entry.details["clock"])
        parties += tuple(party for party in case.PARTIES if not party.of_company)
    elif event == "deadline_moved":
        parties = case.PARTIES
    elif event == "document_attached":
        # What comes with the case itself is no news of its own.
        parties = case.PARTIES if entry.at > case.opened_at else ()
    if not parties:
        return []
    users = User.objects.filter(is_active=True).exclude(pk=entry.actor_id or 0)
    told = members(parties, case, users)
    if event == "escalated":
        told += [user for user in users if Role.MANAGER in user.roles and user not in told]
    return told


@receiver(audit.recorded)
def _on_case_entry(entry: AuditEntry, subject: Model, **_: Any) -> None:
    if not isinstance(subject, Case) or entry.action not in subject.events():
        return
    case, event = subject, subject.events()[entry.action]
    daily = entry.action.endswith(".document_attached")
    said = () if daily else (entry.details.get("summary"), entry.details.get("reason"))
    message = Message(
        key=f"{entry.action}:{case.pk}:{manila_date(entry.at)}" if daily else f"entry:{entry.pk}",
        title=f"{case}: {event.title}",
        body=described(case),
        detail="\n".join(filter(None, said)),
        link=case.get_absolute_url(),
        permission=case.VIEW_PERMISSION,
    )
    readers = [user for user in _told_of(entry, case) if user.has_perm(case.VIEW_PERMISSION)]
    notify([user for user in readers if user.is_staff or not event.internal], message, at=entry.at)
