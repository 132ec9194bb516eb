from typing import TYPE_CHECKING, Any

import pgtrigger
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django_fsm import FSMField, FSMModelMixin, transition

from accounts.access import limited_to
from accounts.models import Participant, User
from claims.models.expressions import substring_index
from claims.models.fields import MONEY
from rulebook.categories import Category
from rulebook.periods import BillingPeriod

if TYPE_CHECKING:
    from claims.models.correspondence import Recourse


class State(models.TextChoices):
    DRAFT = "draft", "Draft"
    FILED = "filed", "Filed"
    DOCUMENTS_PENDING = "documents_pending", "Documents pending"
    UNDER_VALIDATION = "under_validation", "Under validation"
    APPROVED = "approved", "Approved"
    DISAPPROVED = "disapproved", "Disapproved"
    WAIVED = "waived", "Waived"


OPEN_STATES = (State.FILED, State.DOCUMENTS_PENDING, State.UNDER_VALIDATION)


class ClaimQuerySet(models.QuerySet["Claim"]):
    def visible_to(self, user: User) -> models.QuerySet["Claim"]:
        """A draft is seen only by the side that is writing it."""
        claims = limited_to(user, self, permission="claims.view_claim", owner="claimant")
        return claims.exclude(state=State.DRAFT, on_paper=not user.is_staff)


def _may_file(claim: Any, user: Any) -> bool:
    return bool(user.has_perm(claim.filing_permission))


class Claim(FSMModelMixin, models.Model):
    """One claimant, one billing period, one category, and any number of the claimant's units."""

    class Waiver(models.TextChoices):
        LATE = "late", "Filed out of time"
        WITHDRAWN = "withdrawn", "Withdrawn by the claimant"

    claimant = models.ForeignKey(Participant, models.PROTECT, related_name="claims")
    period = models.CharField("billing period", max_length=7)
    category = models.CharField(max_length=20, choices=[(each.value, each.label) for each in Category])
    state = FSMField(max_length=20, choices=State.choices, default=State.DRAFT, protected=True, db_index=True)
    on_paper = models.BooleanField(default=False)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField()
    remarks = models.TextField(blank=True)
    claimed_php = models.DecimalField("claimed", **MONEY, null=True)

    reference = models.CharField(max_length=30, null=True, unique=True)  # noqa: DJ001 - drafts have none.
    filed_at = models.DateTimeField(null=True)
    received_date = models.DateField("received", null=True)
    first_day = models.DateField(null=True)
    waiver = models.CharField(max_length=10, choices=Waiver, blank=True)
    waiver_reason = models.TextField(blank=True)
    reviewer = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    reopened_date = models.DateField(null=True)

    filed_assessment = models.ForeignKey("Assessment", models.PROTECT, null=True, related_name="+")
    assessment = models.ForeignKey("Assessment", models.PROTECT, null=True, related_name="+")
    recommendation = models.ForeignKey("Recommendation", models.PROTECT, null=True, related_name="+")
    decision = models.ForeignKey("Decision", models.PROTECT, null=True, related_name="+")

    # Copies for sorting. Pages and rules derive deadlines afresh, in `queries.progress`.
    decision_due_date = models.DateField(null=True)
    next_due_date = models.DateField(null=True, db_index=True)
    escalated_due_date = models.DateField(null=True)

    objects = ClaimQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_draft_at_a_time",
                fields=["claimant", "period", "category", "on_paper"],
                condition=Q(state=State.DRAFT),
            ),
            models.CheckConstraint(
                name="only_drafts_lack_a_reference",
                condition=Q(state=State.DRAFT, reference__isnull=True)
                | (~Q(state=State.DRAFT) & Q(reference__isnull=False, received_date__isnull=False)),
            ),
        ]
        indexes = [
            models.Index(
                F("next_due_date").asc(nulls_last=True), F("id").desc(), name="claims_soonest_first"
            ),
            models.Index(F("claimed_php").desc(nulls_last=True), F("id").desc(), name="claims_largest_first"),
            # The trays are counted from this alone.
            models.Index(
                name="open_claims",
                fields=["next_due_date"],
                include=["id", "state", "on_paper", "reviewer", "recommendation", "decision_due_date"],
                condition=Q(state__in=[state.value for state in OPEN_STATES]),
            ),
            models.Index(name="claims_by_period", fields=["period"], include=["state", "on_paper"]),
            models.Index(name="company_claims_by_period", fields=["claimant", "-period", "-id"]),
            models.Index(name="company_claims_by_filing", fields=["claimant", "-filed_at", "-id"]),
            models.Index(name="company_claims_by_state", fields=["claimant", "state", "on_paper"]),
            models.Index(
                name="late_claims",
                fields=["category", "first_day", "received_date"],
                condition=Q(state="waived", waiver="late"),
            ),
            substring_index("reference_triples", "reference"),
        ]
        triggers = [
            pgtrigger.Protect(
                name="filed_claims_stay",
                operation=pgtrigger.Delete,
                condition=~pgtrigger.Q(old__state="draft"),
            )
        ]

    def __str__(self) -> str:
        return self.reference or f"Draft {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("claims:claim", args=[self.pk])

    @property
    def billing_period(self) -> BillingPeriod:
        return BillingPeriod.parse(self.period)

    @property
    def kind(self) -> Category:
        return Category(self.category)

    @property
    def filing_permission(self) -> str:
        return "claims.receive_paper" if self.on_paper else "claims.file_claim"

    @property
    def is_open(self) -> bool:
        return self.state in OPEN_STATES

    @property
    def open_recourse(self) -> "Recourse | None":
        return self.recourses.filter(ended_at=None).first()

    @property
    def takes_documents(self) -> bool:
        """A claim waived as late may yet be reinstated, and its documents period runs meanwhile."""
        return self.state == State.DRAFT or self.is_open or self.waiver == self.Waiver.LATE

    # The workflow. Only `operations.door.move` calls these.

    @transition(state, State.DRAFT, State.FILED, permission=_may_file)
    def file(self) -> None: ...

    @transition(state, State.DRAFT, State.WAIVED, permission=_may_file)
    def waive_as_late(self) -> None:
        self.waiver = self.Waiver.LATE

    @transition(state, State.FILED, State.DOCUMENTS_PENDING, permission="claims.review_claim")
    def take_up(self) -> None: ...

    @transition(state, State.DOCUMENTS_PENDING, State.UNDER_VALIDATION, permission="claims.review_claim")
    def start_validation(self) -> None: ...

    @transition(state, State.UNDER_VALIDATION, State.DOCUMENTS_PENDING, permission="claims.review_claim")
    def return_for_documents(self) -> None: ...

    @transition(state, State.UNDER_VALIDATION, State.APPROVED, permission="claims.decide_claim")
    def approve(self) -> None: ...

    @transition(state, OPEN_STATES, State.DISAPPROVED, permission="claims.decide_claim")
    def disapprove(self) -> None: ...

    @transition(state, OPEN_STATES, State.WAIVED, permission="claims.withdraw_claim")
    def withdraw(self) -> None:
        self.waiver = self.Waiver.WITHDRAWN

    @transition(state, State.WAIVED, State.FILED, permission="claims.review_claim")
    def reinstate(self) -> None:
        self.waiver = self.waiver_reason = ""

    @transition(
        state, (State.APPROVED, State.DISAPPROVED), State.UNDER_VALIDATION, permission="claims.reopen_claim"
    )
    def reopen(self) -> None: ...
