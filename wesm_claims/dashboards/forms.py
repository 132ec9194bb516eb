from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet

from accounts.models import Participant
from billing.models import ApprovedClaim
from claims.models import AssessedUnit, Claim, State
from claims.models.entitlements import UnclaimedDay
from rulebook.categories import Category
from rulebook.periods import BillingPeriod
from wesm_claims.dashboards.facts import NO_REGION, Filters

Choices = dict[str, list[Any]]


def choices_now() -> Choices:
    """The periods, regions and claimants that there is anything to show for."""
    filed, unclaimed = Claim.objects.exclude(state=State.DRAFT), UnclaimedDay.objects.all()
    sources: list[QuerySet[Any]] = [filed, unclaimed, ApprovedClaim.objects.claims()]
    first, *others = (rows.order_by().values_list("period", flat=True) for rows in sources)
    regions = AssessedUnit.objects.order_by().values_list("region", flat=True)
    places = {region or NO_REGION for region in regions.union(unclaimed.values_list("region", flat=True))}
    claimants = Participant.objects.filter(
        Q(*(Exists(rows.filter(claimant=OuterRef("pk"))) for rows in sources), _connector=Q.OR)
    )
    return {
        "periods": sorted(first.union(*others), reverse=True),
        "regions": sorted(places),
        "claimants": sorted(((each.pk, str(each)) for each in claimants), key=lambda pair: pair[1]),
    }


class FilterForm(forms.Form):
    first_period = forms.ChoiceField(label="From period", required=False)
    last_period = forms.ChoiceField(label="To period", required=False)
    category = forms.ChoiceField(
        required=False, choices=[("", "All"), *((each.value, each.label) for each in Category)]
    )
    region = forms.ChoiceField(required=False)
    claimant = forms.TypedChoiceField(required=False, coerce=int, empty_value=None)
    draw = forms.ChoiceField(label="Draw", required=False, choices=[("", "Pesos"), ("counts", "Counts")])

    def __init__(self, data: Any, choices: Choices | None = None) -> None:
        super().__init__(data)
        choices = choices or choices_now()
        periods = [(month, BillingPeriod.parse(month).label) for month in choices["periods"]]
        offered: dict[str, list[tuple[object, str]]] = {
            "first_period": [("", "The first"), *periods],
            "last_period": [("", "The latest"), *periods],
            "region": [("", "All"), *((place, place.title()) for place in choices["regions"])],
            "claimant": [("", "All"), *((pk, name) for pk, name in choices["claimants"])],
        }
        for name, own in offered.items():
            self._choice(name).choices = own

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_period"), self.cleaned_data.get("last_period")
        if first and last and last < first:
            self.add_error("last_period", "Choose a period no earlier than the first.")

    @property
    def filters(self) -> Filters:
        return Filters(**{name: value for name, value in self.cleaned_data.items() if name != "draw"})

    @property
    def counts(self) -> bool:
        return bool(self.cleaned_data["draw"])

    @property
    def chosen(self) -> list[tuple[str, str]]:
        """The filters in use, in words."""
        return [
            (str(self[name].label), dict(self._choice(name).choices)[value])
            for name, value in self.cleaned_data.items()
            if value and name != "draw"
        ]

    def _choice(self, name: str) -> Any:
        return self.fields[name]
