"""What every kind of case has, and what each must say about itself."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar, Self

from django.apps import apps
from django.db import models
from django.urls import reverse
from django_fsm import FSMModelMixin

from accounts.access import limited_to
from accounts.models import Participant, User
from records.notices import Recipient
from rulebook.deadlines import Deadline
from rulebook.periods import manila_date
from rulebook.rules import Rules


@dataclass(frozen=True)
class Party:
    """Those who hold a permission: `of_company`, only in the case's own. One with none has no accounts."""

    label: str
    permission: str = ""
    of_company: bool = False

    def includes(self, user: User, case: "Case") -> bool:
        if self.of_company and (user.participant_id is None or user.participant_id != case.participant_id):
            return False
        return bool(self.permission) and user.has_perm(self.permission)


@dataclass(frozen=True)
class Event:
    """A line of a case's history. Those in `tell` are notified, except whoever did it."""

    title: str
    transition: str = ""
    tell: tuple[Party, ...] = ()
    internal: bool = False


@dataclass(frozen=True)
class Clock:
    """One deadline of a case. It runs until it has a `done_date`. `task` is an order: "Reply to us"."""

    name: str
    label: str
    deadline: Deadline
    owed_by: Party
    task: str
    done_date: date | None = None
    escalates: bool = True

    @property
    def was_late(self) -> bool:
        return self.done_date is not None and self.deadline.is_missed(self.done_date)


_OF_EVERY_CASE = {
    "document_attached": Event("Document attached"),
    "deadline_moved": Event("Deadline moved"),
    "escalated": Event("Overdue, and escalated"),
}


class Case(FSMModelMixin, models.Model):
    """A subclass adds a protected `state` with its transitions, and the dates that its clocks start from."""

    KIND: ClassVar[str]  # In audit actions, route names and the API.
    LABEL: ClassVar[str]
    PREFIX: ClassVar[str]  # Of its references.
    VIEW_PERMISSION: ClassVar[str]
    PARTIES: ClassVar[tuple[Party, ...]] = ()  # They attach documents, and follow its deadlines.
    OPEN_STATES: ClassVar[Collection[str]] = ()
    EVENTS: ClassVar[Mapping[str, Event]]
    RELATED: ClassVar[tuple[str, ...]] = ("participant",)  # All that `clocks`, `about` and `facts` follow.
    API_FIELDS: ClassVar[tuple[str, ...]] = ()  # Attributes that the API shows as `details`.

    state: Any

    reference = models.CharField(max_length=30, unique=True)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    opened_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    opened_at = models.DateTimeField()

    # Copies for lists. Pages and rules derive deadlines afresh, from `clocks`.
    is_open = models.BooleanField(default=True, db_index=True)
    next_due_date = models.DateField(null=True)
    next_task = models.CharField(max_length=200, blank=True)
    turn = models.CharField(max_length=100, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse(f"procedures:{self.KIND}", args=[self.pk])

    @classmethod
    def everyones(cls) -> models.QuerySet[Self]:
        return cls._default_manager.select_related(*cls.RELATED)

    @classmethod
    def visible_to(cls, user: User) -> models.QuerySet[Self]:
        return limited_to(user, cls.everyones(), permission=cls.VIEW_PERMISSION, owner="participant")

    @classmethod
    def events(cls) -> dict[str, Event]:
        """By the action that the audit trail records."""
        return {f"{cls.KIND}.{name}": event for name, event in {**_OF_EVERY_CASE, **cls.EVENTS}.items()}

    def clocks(self, rules: Rules) -> list[Clock]:
        """In order, from the case's own dates and without a query. Leave out one that no longer matters."""
        return []

    def running_clocks(self, rules: Rules) -> list[Clock]:
        """Soonest first."""
        running = [clock for clock in self.clocks(rules) if clock.done_date is None]
        return sorted(running, key=lambda clock: clock.deadline.date)

    def facts(self) -> list[tuple[str, str]]:
        """Labels and texts, for everyone who sees the case."""
        return []

    def may_attach(self, user: User) -> bool:
        return any(party.includes(user, self) for party in self.PARTIES)

    @property
    def about(self) -> str:
        """One line for lists and mail, so it has no amount."""
        return ""

    @property
    def company_name(self) -> str:
        return str(self.participant or "")

    @property
    def recipient(self) -> Recipient:
        """Of its notices."""
        assert self.participant
        return self.participant

    @property
    def opened_date(self) -> date:
        return manila_date(self.opened_at)

    @property
    def state_label(self) -> str:
        return str(self.get_state_display())  # type: ignore[attr-defined]

    @property
    def tone(self) -> str:
        """The class of its state's badge: good, bad, warn, info or none."""
        return "info" if self.is_open else ""


def kinds() -> list[type[Case]]:
    return [model for model in apps.get_app_config("procedures").get_models() if issubclass(model, Case)]
