"""Narrowing the queue, and sharing out its claims."""

from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import F, QuerySet

from accounts.models import User
from claims.forms.base import ClaimAction
from claims.models import Claim, State
from claims.models.correspondence import Recourse
from claims.operations.assigning import assign
from claims.queries import search
from claims.queries.queue import SOONEST_FIRST, Tray, claimants_of, in_tray, periods_of, reviewers
from rulebook.categories import Category
from rulebook.periods import BillingPeriod

_ANY = ("", "Any")
_NOBODY, _IN_RECOURSE = "nobody", "recourse"
_ORDERS: dict[str, tuple[Any, ...]] = {
    "": SOONEST_FIRST,
    "newest": ("-pk",),
    "largest": (F("claimed_php").desc(nulls_last=True), "-pk"),
}


class QueueFilter(forms.Form):
    show = forms.ChoiceField(choices=Tray.choices, required=False, widget=forms.HiddenInput)
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Reference, company, unit, or words in a PDF"}),
    )
    state = forms.ChoiceField(choices=[_ANY, *State.choices, (_IN_RECOURSE, "In recourse")], required=False)
    category = forms.ChoiceField(
        choices=[_ANY, *((each.value, each.label) for each in Category)], required=False
    )
    period = forms.ChoiceField(required=False)
    claimant = forms.ChoiceField(required=False)
    reviewer = forms.ModelChoiceField(reviewers(), empty_label="Any", required=False)
    order = forms.ChoiceField(
        choices=[("", "Days left"), ("newest", "Newest"), ("largest", "Largest")], required=False
    )

    def __init__(self, claims: QuerySet[Claim], data: Any) -> None:
        super().__init__(data, auto_id="filter_%s")
        self.claims = claims
        periods = periods_of(claims)
        claimants = claimants_of(claims)
        offered = {
            "period": [(each, BillingPeriod.parse(each).label) for each in periods],
            "claimant": [(each.code, str(each)) for each in claimants],
        }
        for name, choices in offered.items():
            self.fields[name].choices = [_ANY, *choices]  # type: ignore[attr-defined]

    @property
    def narrows(self) -> bool:
        return bool(set(self.changed_data) - {"show", "order"})

    @property
    def has_choices(self) -> bool:
        return bool(set(self.changed_data) - {"show", "q"})

    def found(self) -> QuerySet[Claim]:
        """In every tray. A filter that makes no sense finds nothing, rather than everything."""
        return self._found.all()

    @cached_property
    def _found(self) -> QuerySet[Claim]:
        if not self.is_valid():
            return self.claims.none()
        asked = self.cleaned_data
        exact = {name: asked[name] for name in ("state", "category", "period", "reviewer")}
        exact["claimant__code"] = asked["claimant"]
        if asked["state"] == _IN_RECOURSE:
            exact |= {"state": "", "pk__in": Recourse.objects.filter(ended_at=None).values("claim")}
        claims = self.claims.filter(
            **{name: value for name, value in exact.items() if value not in ("", None)}
        )
        return search.matching(claims, asked["q"]).order_by(*_ORDERS[asked["order"]])

    def listed(self, user: User, today: date) -> QuerySet[Claim]:
        claims = self.found()
        show = self.cleaned_data.get("show")
        return claims.filter(in_tray(Tray(show), user, today)) if show else claims


class _ReviewerField(forms.ChoiceField):
    """Gives a user, or None for nobody, which must be chosen on purpose."""

    def offer(self) -> None:
        self.people = {str(each.pk): each for each in reviewers()}
        named = ((key, str(each)) for key, each in self.people.items())
        self.choices = [("", "Choose a reviewer"), *named, (_NOBODY, "Nobody")]

    def clean(self, value: Any) -> User | None:
        return self.people.get(super().clean(value))


class _Assignment(forms.Form):
    reviewer = _ReviewerField(label="Assign to", error_messages={"required": "Choose a reviewer, or nobody."})

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["reviewer"].offer()  # type: ignore[attr-defined]


class AssignTicked(_Assignment):
    ticked = forms.ModelMultipleChoiceField(
        Claim.objects.none(),
        error_messages={
            "required": "Tick the claims to assign.",
            "invalid_choice": "Tick the claims again.",
            "invalid_pk_value": "Tick the claims again.",
        },
    )

    def __init__(self, claims: QuerySet[Claim], **options: Any) -> None:
        super().__init__(**options)
        self.fields["ticked"].queryset = claims  # type: ignore[attr-defined]


class Assign(ClaimAction, _Assignment):
    title, button, done = "Assign this claim", "Assign", "The assignment is saved."
    permission = "claims.assign_claim"

    def prepare(self) -> None:
        self.initial = {"reviewer": self.claim.reviewer_id or self.by.pk}

    def perform(self) -> None:
        assign(claim_ids=[self.claim.pk], reviewer=self.cleaned_data["reviewer"], by=self.by, at=self.at)
