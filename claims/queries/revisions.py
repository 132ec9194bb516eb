"""What market data imported since an assessment would change in it, all else being as it was."""

from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

import polars as pl
from django.db.models import Max, Q

from claims.models import Assessment
from claims.models.fields import as_fields
from claims.queries.assessing import Status
from claims.queries.intervals import stored_intervals
from market.models import DataImport, Partition
from market.queries.stored_data import StoredData
from market.queries.workings import period_working
from rulebook.amount import unit_amounts
from rulebook.documents import Cost
from rulebook.qualifying import KEY
from rulebook.rules import Rules
from rulebook.scaled import FIGURE

_INPUTS = (
    *("ground", "target_mw", "ramp_start_mw", "node_mw", "scheduling_point_mw"),
    *("gesq_mwh", "bcq_mwh", "asie_mwh", "price"),
)


@dataclass(frozen=True)
class Revision:
    intervals: int
    change_mwh: Decimal
    change_php: Decimal


def revision_since(assessment: Assessment) -> Revision | None:
    """At that assessment's own costs, exclusions and rules, so that the difference is the data's alone."""
    if not _anything_imported_since(assessment):
        return None
    claim, book = assessment.claim, Rules.from_data(assessment.inputs["rules"]).parameters
    before = stored_intervals(assessment).filter(
        pl.col("status") != Status.WAIVED.value, pl.col("exclusion").is_null()
    )
    working = period_working(StoredData(), claim.billing_period, book, owner=claim.claimant.code)
    now = working.intervals.filter(category=claim.category).join(before, on=KEY, how="semi")
    changed = before.join(now, on=KEY, how="left", suffix="_now").filter(
        pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_now")) for name in _INPUTS)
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
    return Revision(
        intervals=len(changed),
        change_mwh=Decimal(amounts["eligible_mwh"].sum()) - assessment.eligible_mwh,
        change_php=Decimal(amounts["amount_php"].sum()) - assessment.amount_php,
    )


def _anything_imported_since(assessment: Assessment) -> bool:
    """Spares most pages the reading of a period's files."""
    period = assessment.claim.billing_period
    used = DataImport.objects.filter(pk__in=assessment.inputs["imports"]).aggregate(last=Max("sequence"))
    bears_on_it = Q(day__range=(period.start_date - timedelta(1), period.end_date)) | Q(layout="capacity")
    return Partition.objects.filter(bears_on_it, data_import__sequence__gt=used["last"] or 0).exists()
