"""A generator's word that the System Operator's report has an instruction wrong, or lacks it."""

from datetime import datetime, timedelta
from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django_fsm import FSMField, transition

from accounts.models import User
from market.models import DataImport, Unit
from procedures.models.base import Case, Clock, Event, Party
from records.triggers import append_only
from rulebook import discrepancies, wording
from rulebook.categories import NO_INSTRUCTION
from rulebook.periods import INTERVAL, MANILA
from rulebook.rules import Rules

GENERATOR = Party("The generator", "procedures.report_discrepancy", of_company=True)
SYSTEM_OPERATOR = Party("The System Operator", "procedures.answer_discrepancy")
STAFF = Party("The market operator", "procedures.resolve_discrepancy")


class State(models.TextChoices):
    REPORTED = "reported", "Reported"
    CONTESTED = "contested", "Contested"
    AGREED = "agreed", "Agreed"
    WITHDRAWN = "withdrawn", "Withdrawn"
    DISPUTED = "disputed", "For dispute resolution"
    UPHELD = "upheld", "Upheld in dispute resolution"
    DISMISSED = "dismissed", "Dismissed in dispute resolution"


RECONCILING = (State.REPORTED, State.CONTESTED)
_TONES = {State.AGREED: "good", State.UPHELD: "good", State.CONTESTED: "warn", State.DISPUTED: "bad"}


def instruction_in_words(category: str, mw: Decimal | None) -> str:
    if category == NO_INSTRUCTION:
        return "No instruction"
    return category if mw is None else f"{wording.exact(mw)} MW, {category}"


def ending(interval: datetime) -> str:
    """Within its trading day, whose last interval ends at 24:00."""
    text = f"{interval.astimezone(MANILA) if interval.tzinfo else interval:%H:%M}"
    return "24:00" if text == "00:00" else text


def run_in_words(first: datetime, last: datetime) -> str:
    return ending(first) if first == last else f"{ending(first)} to {ending(last)}"


class Discrepancy(Case):
    """For a run of one unit's intervals on one trading day. Nothing on it is a cost or an amount."""

    KIND, LABEL, PREFIX = "discrepancy", "Dispatch discrepancy", "DD"
    VIEW_PERMISSION = "procedures.view_discrepancy"
    PARTIES = (GENERATOR, SYSTEM_OPERATOR, STAFF)
    OPEN_STATES = (*RECONCILING, State.DISPUTED)
    RELATED = ("participant", "unit")
    EVENTS = {  # Both sides learn of an outcome by its notice.
        "reported": Event("Reported", tell=(SYSTEM_OPERATOR,)),
        "contested": Event("Contested by the System Operator", transition="contest"),
        "amended": Event("Amended", transition="amend", tell=(SYSTEM_OPERATOR,)),
        "agreed": Event("Agreed by the System Operator", transition="agree"),
        "withdrawn": Event("Withdrawn", transition="withdraw"),
        "disputed": Event("Marked for dispute resolution", transition="dispute", tell=(STAFF,)),
        "upheld": Event("Upheld in dispute resolution", transition="uphold"),
        "dismissed": Event("Dismissed in dispute resolution", transition="dismiss"),
    }
    API_FIELDS = (
        *("unit_name", "trading_day", "first_interval", "last_interval", "category", "instruction_mw"),
        *("reasons", "version", "validated_category", "validated_mw", "data_import_id"),
    )

    state = FSMField(max_length=20, choices=State.choices, default=State.REPORTED, protected=True)
    unit = models.ForeignKey(Unit, models.PROTECT, related_name="+")
    region = models.CharField(max_length=20)
    trading_day = models.DateField()
    first_interval = models.DateTimeField()
    last_interval = models.DateTimeField()
    category = models.CharField(max_length=100)
    instruction_mw = models.DecimalField(max_digits=18, decimal_places=6, null=True)
    reasons = models.TextField()
    on_record = models.TextField(help_text="What the imported data said when it was reported or amended.")
    version = models.PositiveIntegerField(default=1, help_text="So that an answer is to what was read.")
    objection = models.TextField(blank=True, help_text="Why the System Operator last contested it.")
    reconciled_date = models.DateField(null=True, help_text="When it was agreed or withdrawn.")

    # Dispute resolution may find an instruction other than the one reported.
    validated_category = models.CharField(max_length=100, blank=True)
    validated_mw = models.DecimalField(max_digits=18, decimal_places=6, null=True)
    data_import = models.OneToOneField(DataImport, models.PROTECT, null=True, related_name="+")
    resolution = models.TextField(blank=True)

    class Meta:
        verbose_name_plural = "dispatch discrepancies"
        constraints = [
            models.CheckConstraint(
                name="discrepancy_runs_forward_within_a_day",
                condition=Q(last_interval__gte=F("first_interval"))
                & Q(last_interval__lt=F("first_interval") + timedelta(1)),
            ),
            models.CheckConstraint(
                name="discrepancy_is_imported_once_validated",
                condition=Q(state__in=["agreed", "upheld"], data_import__isnull=False)
                | (~Q(state__in=["agreed", "upheld"]) & Q(data_import__isnull=True)),
            ),
        ]

    @classmethod
    def visible_to(cls, user: User) -> models.QuerySet["Discrepancy"]:
        return cls.everyones() if user.has_perm(SYSTEM_OPERATOR.permission) else super().visible_to(user)

    def clocks(self, rules: Rules) -> list[Clock]:
        if self.state not in RECONCILING and not self.reconciled_date:
            return []
        party, task = (
            (GENERATOR, "Amend or withdraw the report")
            if self.state == State.CONTESTED
            else (SYSTEM_OPERATOR, "Agree or contest the report")
        )
        due = discrepancies.reconciliation(self.opened_date, rules)
        # Running out marks it for dispute resolution, which is its own escalation.
        return [Clock("reconcile", "Reconcile", due, party, task, self.reconciled_date, escalates=False)]

    def facts(self) -> list[tuple[str, str]]:
        facts = [
            ("Generator", self.company_name),
            ("Unit", f"{self.unit}, {self.region.title()}"),
            ("Trading day", wording.day(self.trading_day)),
            ("Intervals ending", f"{self.run} ({wording.counted(len(self.intervals), 'interval')})"),
            ("Was on record", self.on_record),
            ("Reported as", self.reported),
            ("Reasons", self.reasons),
            ("Objection", self.objection),
            ("Dispute resolution", self.resolution),
            ("Validated as", self.validated),
        ]
        return [(label, text) for label, text in facts if text]

    @property
    def about(self) -> str:
        return f"{self.unit} on {wording.day(self.trading_day)}, {self.run}"

    @property
    def tone(self) -> str:
        return _TONES.get(self.state) or super().tone

    @property
    def unit_name(self) -> str:
        return self.unit.name

    @property
    def run(self) -> str:
        return run_in_words(self.first_interval, self.last_interval)

    @property
    def intervals(self) -> list[datetime]:
        """As the market's data names them: Manila time, without a zone."""
        first = self.first_interval.astimezone(MANILA).replace(tzinfo=None)
        count = (self.last_interval - self.first_interval) // INTERVAL + 1
        return [first + INTERVAL * step for step in range(count)]

    @property
    def reported(self) -> str:
        return instruction_in_words(self.category, self.instruction_mw)

    @property
    def validated(self) -> str:
        return instruction_in_words(self.validated_category, self.validated_mw)

    @transition(state, State.REPORTED, State.CONTESTED, permission=SYSTEM_OPERATOR.permission)
    def contest(self) -> None: ...

    @transition(state, State.CONTESTED, State.REPORTED, permission=GENERATOR.permission)
    def amend(self) -> None: ...

    @transition(state, list(RECONCILING), State.AGREED, permission=SYSTEM_OPERATOR.permission)
    def agree(self) -> None: ...

    @transition(state, list(RECONCILING), State.WITHDRAWN, permission=GENERATOR.permission)
    def withdraw(self) -> None: ...

    @transition(state, list(RECONCILING), State.DISPUTED)
    def dispute(self) -> None: ...

    @transition(state, State.DISPUTED, State.UPHELD, permission=STAFF.permission)
    def uphold(self) -> None: ...

    @transition(state, State.DISPUTED, State.DISMISSED, permission=STAFF.permission)
    def dismiss(self) -> None: ...


class ReportPublication(models.Model):
    """When the instruction report for some trading days came out. A later row corrects an earlier one."""

    first_day = models.DateField()
    last_day = models.DateField()
    published_date = models.DateField()
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Instruction report for {wording.day(self.first_day)} to {wording.day(self.last_day)}"
