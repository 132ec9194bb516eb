"""What a change of market data since an assessment would change in it, all else being as it was."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal

import polars as pl
from django.db.models import Max, Q

from claims.models import Assessment
from claims.models.fields import as_fields
from claims.queries.assessing import Status
from claims.queries.intervals import stored_intervals
from market.models import DataImport, Partition, Unit
from market.queries.stored_data import StoredData
from market.queries.workings import period_working
from rulebook import wording
from rulebook.amount import unit_amounts
from rulebook.documents import Cost
from rulebook.qualifying import KEY
from rulebook.rules import Rules
from rulebook.scaled import FIGURE

_COMPARED = (
    *("ground", "target_mw", "ramp_start_mw", "node_mw", "scheduling_point_mw"),
    *("gesq_mwh", "bcq_mwh", "asie_mwh", "price", "acq_mwh"),
)


@dataclass(frozen=True)
class Revision:
    """`fingerprint` is equal for two revisions that give the same intervals the same data."""

    intervals: int
    change_mwh: Decimal
    change_php: Decimal
    fingerprint: str = field(default="", compare=False)


def signed_figures(change_mwh: Decimal, change_php: Decimal) -> tuple[str, str]:
    return (
        f"{'+' if change_mwh > 0 else ''}{wording.exact(change_mwh)} MWh",
        f"{'+' if change_php > 0 else ''}{wording.pesos(change_php)}",
    )


def revision_since(assessment: Assessment) -> Revision | None:
    """At that assessment's own costs, exclusions and rules, so that the difference is the data's alone."""
    if not may_be_revised(assessment):
        return None
    claim, book = assessment.claim, Rules.from_data(assessment.inputs["rules"]).parameters
    before = stored_intervals(assessment).filter(
        pl.col("status") != Status.WAIVED.value, pl.col("exclusion").is_null()
    )
    working = period_working(StoredData(), claim.billing_period, book, owner=claim.claimant.code)
    now = working.intervals.filter(category=claim.category).join(before, on=KEY, how="semi")
    changed = before.join(now, on=KEY, how="left", suffix="_now").filter(
        pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_now")) for name in _COMPARED)
    )
    if changed.is_empty():
        return None
    costs = pl.DataFrame(
        [
            {"resource": each.unit.name, **as_fields(each.costs)}
            for each in assessment.units.select_related("unit")
        ],
        schema={"resource": pl.String, **{cost.value: FIGURE for cost in Cost}},
    ).with_columns(period=pl.lit(claim.period), category=pl.lit(claim.category))
    amounts = unit_amounts(now.filter(pl.col("missing").is_null()), costs, book)
    new_data = changed.select(*KEY, *(f"{name}_now" for name in _COMPARED)).sort(KEY).write_csv()
    return Revision(
        intervals=len(changed),
        change_mwh=Decimal(amounts["eligible_mwh"].sum()) - assessment.eligible_mwh,
        change_php=Decimal(amounts["amount_php"].sum()) - assessment.amount_php,
        fingerprint=hashlib.sha256(new_data.encode()).hexdigest(),
    )


def may_be_revised(assessment: Assessment) -> bool:
    """Spares most pages the reading of a period's files."""
    period, units = assessment.claim.billing_period, assessment.inputs["units"]
    used = DataImport.objects.filter(pk__in=assessment.inputs["imports"]).aggregate(
        last=Max("sequence"), withdrawn=Max("withdrawn_at")
    )
    bears_on_it = Q(day__range=(period.start_date - timedelta(1), period.end_date)) | Q(layout="capacity")
    later = Q(data_import__state=DataImport.State.IMPORTED, data_import__sequence__gt=used["last"] or 0)
    if used["withdrawn"] or Partition.objects.filter(bears_on_it, later).exists():
        return True
    register = register_as_input([each["resource"] for each in units])
    return any(each not in register for each in units)


def register_as_input(names: Collection[str] | None = None) -> list[dict[str, str | None]]:
    """Today's unit register, in the form in which an assessment keeps its own part of it."""
    units = Unit.objects.all() if names is None else Unit.objects.filter(name__in=names)
    return [
        {"resource": name, "fuel": fuel or None, "system": system or None}
        for name, fuel, system in units.values_list("name", "fuel", "generating_system")
    ]
