from datetime import datetime
from typing import Any

import polars as pl
from django import forms
from django.shortcuts import get_object_or_404

from claims.forms.base import ClaimAction, CostFields
from claims.models.fields import as_fields
from claims.operations import assessing
from claims.queries.assessing import Status
from claims.queries.intervals import stored_intervals
from market.fields import ReasonField
from records.templatetags.figures import exact_pesos
from rulebook import wording
from rulebook.qualifying import KEY


class AdjustCosts(CostFields, ClaimAction):
    title, button, done = (
        "Adjust admitted costs",
        "Save and reassess",
        "The claim is reassessed at those costs.",
    )
    permission, anchor = "claims.review_claim", "assessment"

    reason = ReasonField(help_text="The claimant reads this in the decision.")

    def prepare(self) -> None:
        self.claim_unit = get_object_or_404(self.claim.units, unit=self.target_id)
        self.initial = as_fields((self.claim_unit.adjustments.last() or self.claim_unit).costs)
        for cost, claimed in self.claim_unit.costs.items():
            self.fields[cost].help_text = f"Claimed for {self.claim_unit}: {exact_pesos(claimed)}"

    def perform(self) -> None:
        assessing.adjust_costs(
            unit=self.claim_unit.unit.name,
            costs=self.costs,
            reason=self.cleaned_data["reason"],
            **self.context,
        )


class _IntervalField(forms.DateTimeField):
    """An interval's name, which is Manila time without a zone."""

    def __init__(self, **options: Any) -> None:
        widget = forms.DateTimeInput({"type": "datetime-local", "step": 300}, format="%Y-%m-%dT%H:%M")
        super().__init__(widget=widget, required=False, **options)

    def to_python(self, value: Any) -> datetime | None:
        parsed = super().to_python(value)
        return parsed.replace(tzinfo=None) if parsed else None


class _TickedField(forms.Field):
    widget = forms.MultipleHiddenInput

    def to_python(self, value: Any) -> list[tuple[str, datetime]]:
        try:
            pairs = [key.partition(" ") for key in value or ()]
            return [(unit, datetime.fromisoformat(stamp).replace(tzinfo=None)) for stamp, _, unit in pairs]
        except ValueError:
            raise forms.ValidationError("Tick the intervals again on the claim's page.") from None


class ExcludeIntervals(ClaimAction):
    title, button, done = "Exclude intervals", "Exclude and reassess", "The claim is reassessed without them."
    permission, anchor = "claims.review_claim", "assessment"

    ticked = _TickedField(required=False)
    scope = forms.ChoiceField(label="Which intervals", widget=forms.RadioSelect)
    unit = forms.ChoiceField(required=False)
    first = _IntervalField(label="From the interval ending")
    last = _IntervalField(label="To the interval ending")
    reason = ReasonField(help_text="The claimant reads this in the decision.")

    def prepare(self) -> None:
        ticked = self.data.getlist("ticked") if self.is_bound else self.initial.get("ticked", [])  # type: ignore[attr-defined]
        incomplete = self.claim.assessment.incomplete_intervals if self.claim.assessment else 0
        scopes = [("incomplete", f"Every incomplete interval ({incomplete:,})")] if incomplete else []
        scopes.append(("range", "A range of time, as below"))
        if ticked:
            scopes = [("ticked", f"The {wording.counted(len(ticked), 'interval')} that you ticked")]
            del self.fields["unit"], self.fields["first"], self.fields["last"]
        else:
            units = [(each.unit.name, each.unit.name) for each in self.claim.units.select_related("unit")]
            self.fields["unit"].choices = [("", "All units"), *units]  # type: ignore[attr-defined]
        self.fields["scope"].choices, self.fields["scope"].initial = scopes, scopes[0][0]  # type: ignore[attr-defined]

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("scope") == "range" and not (data.get("first") and data.get("last")):
            raise forms.ValidationError("Give the first and the last interval of the range.")

    def perform(self) -> None:
        data = self.cleaned_data
        intervals = data["ticked"]
        if data["scope"] != "ticked" and self.claim.assessment:
            in_scope = (
                pl.col("interval").is_between(data["first"], data["last"])
                if data["scope"] == "range"
                else pl.col("status") == Status.INCOMPLETE.value
            )
            of_unit = pl.col("resource") == data["unit"] if data["unit"] else pl.lit(True)
            intervals = stored_intervals(self.claim.assessment).filter(in_scope, of_unit).select(KEY).rows()
        assessing.exclude_intervals(intervals=intervals, reason=data["reason"], **self.context)


class LiftExclusion(ClaimAction):
    title, button, done = "Count these intervals again", "Lift and reassess", "The exclusion is lifted."
    permission, anchor = "claims.review_claim", "assessment"
    template = "claims/lift_exclusion.html"

    reason = ReasonField()

    def prepare(self) -> None:
        self.exclusion = get_object_or_404(self.claim.exclusions, pk=self.target_id)

    def perform(self) -> None:
        assessing.lift_exclusion(
            exclusion_id=self.target_id, reason=self.cleaned_data["reason"], **self.context
        )
