"""Uploading a study, attaching it, and proposing and answering its prices."""

from typing import Any

from django import forms

from accounts.models import User
from claims.models import Claim
from claims.models.studies import Study
from claims.queries.studies import at_coefficient_level, filed_claims, intervals_in_play
from claims.runs import as_interval
from market.fields import ReasonField
from rulebook.dispatch.reading import LARGEST_MB


class ClaimField(forms.CharField):
    def __init__(self, user: User, **options: Any) -> None:
        self.user = user
        super().__init__(label="Claim's reference", max_length=40, **options)

    def clean(self, value: Any) -> Claim | None:
        reference = super().clean(value)
        claim = filed_claims(self.user).filter(reference__iexact=reference).first() if reference else None
        if reference and claim is None:
            raise forms.ValidationError(f"No filed claim has the reference “{reference}”.")
        return claim


class UploadForm(forms.Form):
    study = forms.FileField(
        help_text=f"One interval's loads, offers and lines, as JSON of up to {LARGEST_MB} MB.",
        widget=forms.FileInput({"accept": ".json,application/json"}),
    )

    def __init__(self, user: User, **options: Any) -> None:
        super().__init__(**options)
        self.fields["claim"] = ClaimField(user, required=False, help_text="To attach the study to it.")


class AttachForm(forms.Form):
    def __init__(self, user: User, **options: Any) -> None:
        super().__init__(**options)
        self.fields["claim"] = ClaimField(user)


class IntervalField(forms.DateTimeField):
    def __init__(self, **options: Any) -> None:
        widget = forms.DateTimeInput({"type": "datetime-local", "step": 300}, format="%Y-%m-%dT%H:%M")
        super().__init__(widget=widget, **options)

    def clean(self, value: Any) -> Any:
        end = super().clean(value)
        if not 2000 <= end.year < 2100 or end.minute % 5 or end.second:
            raise forms.ValidationError("Name the interval by its end, on a multiple of five minutes.")
        return as_interval(end)


class ProposalForm(forms.Form):
    first_interval = IntervalField()
    last_interval = IntervalField()
    only_flagged = forms.BooleanField(
        label="Only intervals priced at the level of a coefficient", required=False
    )
    reason = ReasonField(
        label="Why these prices are right", required=False, help_text="Only staff read this."
    )

    def __init__(self, claim: Claim, study: Study, **options: Any) -> None:
        super().__init__(**options)
        intervals = intervals_in_play(claim)
        flagged = at_coefficient_level(intervals)
        ends = flagged["interval"] if len(flagged) else intervals["interval"].sort().head(1)
        self.initial = {
            "first_interval": ends.min(),
            "last_interval": ends.max(),
            "only_flagged": len(flagged) > 0,
        }
        self._units = {f"node_{unit}": unit for unit in intervals["resource"].unique().sort()}
        at_node = {each.unit: each.where for each in study.outcome.schedules}
        for name, unit in self._units.items():
            widget = forms.TextInput({"list": "nodes", "autocomplete": "off"})
            self.fields[name] = forms.CharField(
                label=f"Node of {unit}",
                required=False,
                max_length=80,
                initial=at_node.get(unit),
                widget=widget,
            )

    @property
    def node_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._units]

    @property
    def nodes(self) -> dict[str, str]:
        return {
            unit: self.cleaned_data[name] for name, unit in self._units.items() if self.cleaned_data[name]
        }


class AnswerForm(forms.Form):
    answer = forms.ChoiceField(choices=[(each, each) for each in ("accept", "reject", "withdraw")])
    change_php = forms.DecimalField(max_digits=24, decimal_places=2)
    reason = ReasonField(
        required=False, help_text="Needed unless the prices are accepted. Only staff read it."
    )
