"""An error in a preliminary statement (WESM Rules 3.14.4.4)."""

from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django_fsm import FSMField, transition

from accounts.models import Participant, User
from billing.models import Allocation, Run
from claims.models.fields import MONEY
from procedures.models.base import Case, Clock, Event, Party
from rulebook import deadlines, wording
from rulebook.periods import BillingPeriod, manila_date
from rulebook.rules import Rules
from rulebook.statements import Route

MEMBER = Party("The member", "procedures.report_statementerror", of_company=True)
STAFF = Party("The market operator", "procedures.review_statementerror")


class State(models.TextChoices):
    REPORTED = "reported", "Reported"
    PROPOSED = "proposed", "Being checked"
    ACCEPTED = "accepted", "Accepted"
    REJECTED = "rejected", "Rejected"


UNDECIDED = (State.REPORTED, State.PROPOSED)
_WHY = {
    Route.IN_TIME: "The report arrived in time for the cut-off.",
    Route.OWN_FINDING: "The operator found it, so the cut-off for outside parties does not apply.",
    Route.LATE: "The report arrived after the cut-off.",
    Route.FINAL_ISSUED: "The cut-off was no bar, but the final statement has been issued and cannot change.",
}


class StatementError(Case):
    KIND, LABEL, PREFIX = "statement_error", "Statement error", "SE"
    VIEW_PERMISSION, PARTIES, OPEN_STATES = "procedures.view_statementerror", (MEMBER, STAFF), UNDECIDED
    EVENTS = {  # The member hears of each by its notice.
        "reported": Event("Reported", tell=(STAFF,)),
        "rerouted": Event("Moved to another statement", tell=(STAFF,)),
        "proposed": Event("Correction proposed", transition="propose", tell=(STAFF,), internal=True),
        "accepted": Event("Accepted", transition="accept", tell=(STAFF,)),
        "rejected": Event("Rejected", transition="reject"),
    }
    RELATED = ("participant", "counterparty", "revised_run")
    API_FIELDS = (
        "period",
        "description",
        "received_date",
        "route",
        "statement",
        "proposal",
        "adjustment_php",
    )

    state = FSMField(max_length=20, choices=State.choices, default=State.REPORTED, protected=True)
    period = models.CharField("billing period", max_length=7)
    description = models.TextField()
    received_date = models.DateField(null=True, help_text="None if the operator found it.")
    route = models.CharField(max_length=20, help_text="As the member was last told.")

    proposal = models.PositiveSmallIntegerField(default=0, help_text="Counts the proposals made.")
    amount_php = models.DecimalField(**MONEY, null=True, help_text="Below zero, a credit to the member.")
    counterparty = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    reasons = models.TextField(blank=True)
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    proposed_at = models.DateTimeField(null=True)

    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    adjustment = models.OneToOneField(Allocation, models.PROTECT, null=True, related_name="+")
    revised_run = models.OneToOneField(Run, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(
                name="two_people_accept_an_error",
                condition=~Q(state="accepted") | ~Q(decided_by=F("proposed_by")),
            )
        ]

    @transition(state, list(UNDECIDED), State.PROPOSED, permission=STAFF.permission)
    def propose(self) -> None:
        self.proposal += 1

    @transition(state, State.PROPOSED, State.ACCEPTED, permission=STAFF.permission)
    def accept(self) -> None: ...

    @transition(state, list(UNDECIDED), State.REJECTED, permission=STAFF.permission)
    def reject(self) -> None: ...

    @property
    def billing_period(self) -> BillingPeriod:
        return BillingPeriod.parse(self.period)

    @property
    def statement(self) -> str:
        return "final" if Route(self.route).is_final else "revised"

    @property
    def destination(self) -> str:
        return f"{Route(self.route).statement} for {self.billing_period.label}"

    @property
    def why(self) -> str:
        return _WHY[Route(self.route)]

    @property
    def adjustment_php(self) -> Decimal | None:
        """A proposal is the operator's own business until a second person accepts it."""
        return self.amount_php if self.state == State.ACCEPTED else None

    @property
    def terms(self) -> str:
        assert self.amount_php
        side = "credit" if self.amount_php < 0 else "debit"
        amount = wording.pesos(abs(self.amount_php))
        return f"A {side} of {amount} to {self.participant}, with {self.counterparty} as counterparty"

    @property
    def about(self) -> str:
        return f"Preliminary statement for {self.billing_period.label}"

    @property
    def tone(self) -> str:
        return {State.ACCEPTED: "good", State.REJECTED: "bad"}.get(self.state, "info")

    def clocks(self, rules: Rules) -> list[Clock]:
        """The circular sets no time for a revised statement."""
        if not Route(self.route).is_final:
            return []
        due = deadlines.final_statement(self.billing_period, rules)
        done_date = manila_date(self.decided_at) if self.decided_at else None
        return [Clock("decision", "Decision, for the final statement", due, STAFF, "Decide it", done_date)]

    def facts(self) -> list[tuple[str, str]]:
        source = self.received_date and f"The member, on {wording.day(self.received_date)}"
        facts = [
            ("Billing period", f"{self.billing_period.label}: {self.billing_period.span}"),
            ("Raised by", source or "The market operator"),
            ("The error", self.description),
        ]
        return facts if self.state in UNDECIDED else [*facts, ("Reasons", self.reasons)]
