"""Forced outages as each side reports them, and each quarter's published rates (a draft circular)."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django_fsm import FSMField, transition

from accounts.models import User
from market.models import DataImport, Unit
from procedures.models.base import Case, Event, Party
from records.triggers import append_only
from rulebook import outages, wording
from rulebook.outages import Span
from rulebook.periods import MANILA
from rulebook.reserves import as_weight

REPORT = "procedures.report_outage"
PUBLISH = "procedures.publish_outage_rates"
GENERATOR = Party("The generator", REPORT, of_company=True)
SYSTEM_OPERATOR = Party("The System Operator", "procedures.report_any_outage")
STAFF = Party("The market operator", "procedures.validate_outage")
_BOTH = (GENERATOR, SYSTEM_OPERATOR)

# Each side's report is in the fields that start with its name.
SIDES = {"generator": GENERATOR, "operator": SYSTEM_OPERATOR}


class State(models.TextChoices):
    ONE_SIDED = "one_sided", "Reported by one side"
    DIFFERING = "differing", "Reported with different times"
    AGREED = "agreed", "Agreed"
    WITHDRAWN = "withdrawn", "Withdrawn"
    REFERRED = "referred", "Referred for validation"
    VALIDATED = "validated", "Validated"
    DISMISSED = "dismissed", "Found not to be a forced outage"
    DISPUTED = "disputed", "In dispute"


DISAGREEING = (State.ONE_SIDED, State.DIFFERING)
BEFORE_REFERRAL = (*DISAGREEING, State.AGREED)
AWAITING_FINDING = (State.REFERRED, State.DISPUTED)
DISPUTABLE = (State.REFERRED, State.VALIDATED, State.DISMISSED)
_TONES = {State.AGREED: "good", State.VALIDATED: "good", State.DIFFERING: "warn", State.DISPUTED: "bad"}


def in_words(span: Span | None) -> str:
    if span is None:
        return ""
    start, end = (wording.stamp(moment.astimezone(MANILA)) for moment in span)
    return f"{start} to {end} ({wording.exact(round(outages.in_hours(span[1] - span[0]), 2))} h)"


def _runs_forward(name: str) -> models.CheckConstraint:
    start, end = f"{name}_start_at", f"{name}_end_at"
    both = Q(**{f"{start}__isnull": False, f"{end}__isnull": False, f"{end}__gt": F(start)})
    neither = Q(**{f"{start}__isnull": True, f"{end}__isnull": True})
    return models.CheckConstraint(name=f"outage_{name}_span_runs_forward", condition=both | neither)


class Outage(Case):
    """One event at one unit, with the report of each side that has made one. Nothing on it is a cost."""

    KIND, LABEL, PREFIX = "outage", "Forced outage", "FO"
    VIEW_PERMISSION = "procedures.view_outage"
    PARTIES = (*_BOTH, STAFF)
    OPEN_STATES = (*DISAGREEING, *AWAITING_FINDING)
    RELATED = ("participant", "unit")
    EVENTS = {
        "reported": Event("Reported (draft circular)", tell=_BOTH),
        "corrected": Event("Report corrected (draft circular)", tell=_BOTH),
        "retracted": Event("Report withdrawn (draft circular)", tell=_BOTH),
        "agreed": Event("The reports agree", transition="agree"),
        "differed": Event("The reports differ (draft circular)", transition="differ", tell=(STAFF,)),
        "left_one_sided": Event("One report is left", transition="leave_one_sided"),
        "withdrawn": Event("No report is left", transition="withdraw"),
        "referred": Event("Referred for validation (draft circular)", transition="refer", tell=_BOTH),
        # The generator learns of a finding by its notice.
        "validated": Event("Validated (draft circular)", transition="validate", tell=(SYSTEM_OPERATOR,)),
        "dismissed": Event("Not forced (draft circular)", transition="dismiss", tell=(SYSTEM_OPERATOR,)),
        "disputed": Event("Dispute recorded (draft circular)", transition="dispute", tell=_BOTH),
    }
    API_FIELDS = (
        *("unit_name", "generator_start_at", "generator_end_at", "generator_cause"),
        *("operator_start_at", "operator_end_at", "operator_cause"),
        *("counted_start_at", "counted_end_at", "finding"),
    )

    state = FSMField(max_length=20, choices=State.choices, default=State.ONE_SIDED, protected=True)
    unit = models.ForeignKey(Unit, models.PROTECT, related_name="+")
    generator_start_at = models.DateTimeField(null=True)
    generator_end_at = models.DateTimeField(null=True)
    generator_cause = models.TextField(blank=True)
    operator_start_at = models.DateTimeField(null=True)
    operator_end_at = models.DateTimeField(null=True)
    operator_cause = models.TextField(blank=True)

    # What was agreed or found, and so goes into the rate. A finding stands while it is in dispute.
    counted_start_at = models.DateTimeField(null=True)
    counted_end_at = models.DateTimeField(null=True)
    finding = models.TextField(blank=True)
    dispute_grounds = models.TextField(blank=True)

    class Meta:
        verbose_name = "forced outage"
        constraints = [_runs_forward(name) for name in (*SIDES, "counted")]

    @classmethod
    def visible_to(cls, user: User) -> models.QuerySet["Outage"]:
        return cls.everyones() if user.has_perm(SYSTEM_OPERATOR.permission) else super().visible_to(user)

    def span_of(self, name: str) -> Span | None:
        """Of a side, or `counted`."""
        start = getattr(self, f"{name}_start_at")
        return start and (start, getattr(self, f"{name}_end_at"))

    def set_span(self, name: str, span: Span | None) -> None:
        for end, moment in zip(("start", "end"), span or (None, None), strict=True):
            setattr(self, f"{name}_{end}_at", moment)

    def facts(self) -> list[tuple[str, str]]:
        facts = [
            ("Rule", "The draft causer-pays circular, 7.3, 8.1 and 9"),
            ("Company", self.company_name),
            ("Unit", self.unit_name),
            ("Generator", self.by_generator),
            ("Cause given", self.generator_cause),
            ("System Operator", self.by_operator),
            ("Cause given", self.operator_cause),
            ("Finding", self.finding),
            ("Dispute", self.dispute_grounds),
            ("Counted", self.counted or "Nothing"),
        ]
        return [(label, text) for label, text in facts if text]

    @property
    def by_generator(self) -> str:
        return in_words(self.span_of("generator")) or "No report"

    @property
    def by_operator(self) -> str:
        return in_words(self.span_of("operator")) or "No report"

    @property
    def counted(self) -> str:
        return in_words(self.span_of("counted"))

    @property
    def start_at(self) -> datetime | None:
        return self.counted_start_at or self.operator_start_at or self.generator_start_at

    @property
    def about(self) -> str:
        since = f" from {wording.stamp(self.start_at.astimezone(MANILA))}" if self.start_at else ""
        return f"{self.unit_name}{since} (draft circular)"

    @property
    def tone(self) -> str:
        return _TONES.get(self.state) or super().tone

    @property
    def unit_name(self) -> str:
        return self.unit.name

    @transition(state, list(DISAGREEING), State.AGREED)
    def agree(self) -> None: ...

    @transition(state, [State.ONE_SIDED, State.AGREED], State.DIFFERING)
    def differ(self) -> None: ...

    @transition(state, [State.DIFFERING, State.AGREED], State.ONE_SIDED)
    def leave_one_sided(self) -> None: ...

    @transition(state, State.ONE_SIDED, State.WITHDRAWN)
    def withdraw(self) -> None: ...

    @transition(state, list(DISAGREEING), State.REFERRED, permission=STAFF.permission)
    def refer(self) -> None: ...

    @transition(state, list(AWAITING_FINDING), State.VALIDATED, permission=STAFF.permission)
    def validate(self) -> None: ...

    @transition(state, list(AWAITING_FINDING), State.DISMISSED, permission=STAFF.permission)
    def dismiss(self) -> None: ...

    @transition(state, list(DISPUTABLE), State.DISPUTED, permission=STAFF.permission)
    def dispute(self) -> None: ...


@dataclass(frozen=True)
class UnitRate:
    unit: str
    forced_hours: Decimal
    service_hours: Decimal

    @property
    def percent(self) -> Decimal:
        return as_weight(100 * outages.forced_outage_rate(self.forced_hours, self.service_hours), 4)

    @property
    def factor(self) -> Decimal:
        return as_weight(outages.performance_factor(self.forced_hours, self.service_hours), 6)


class OutageRates(models.Model):
    """A quarter's rates as published. A later version supersedes an earlier one, which stays readable."""

    quarter = models.CharField(max_length=7)
    version = models.PositiveIntegerField()
    hours = models.JSONField(help_text="For each unit, its forced outage hours and service hours, as text.")
    service_source = models.TextField()
    unsettled = models.PositiveIntegerField(help_text="The quarter's cases that were still open.")
    reason = models.TextField(blank=True, help_text="Why a correction was needed.")
    data_import = models.OneToOneField(DataImport, models.PROTECT, related_name="+")
    published_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    published_at = models.DateTimeField()

    class Meta:
        verbose_name_plural = "outage rates"
        ordering = ["-quarter", "-version"]
        constraints = [models.UniqueConstraint(name="outage_rates_version", fields=["quarter", "version"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Forced outage rates of {self.quarter}" + (f", version {self.version}" * (self.version > 1))

    def get_absolute_url(self) -> str:
        return f"{reverse('procedures:outage_rates')}?quarter={self.quarter}&version={self.version}"

    @cached_property
    def rates(self) -> list[UnitRate]:
        return [UnitRate(unit, *map(Decimal, hours)) for unit, hours in sorted(self.hours.items())]

    @property
    def applies_to(self) -> outages.Quarter:
        return outages.Quarter.parse(self.quarter).plus(1)
