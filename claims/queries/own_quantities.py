"""A generator's own quantities beside the operator's, and what its claim would come to on them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import polars as pl

from claims.models import AssessedUnit, Assessment, Claim
from claims.models.fields import as_fields
from claims.models.own_quantities import OwnQuantities
from claims.queries.assessing import Status
from claims.queries.intervals import stored_intervals
from market.files import LAYOUTS
from market.queries.stored_data import StoredData
from records import files
from rulebook import wording
from rulebook.amount import unit_amounts, with_shortfall
from rulebook.documents import Cost
from rulebook.qualifying import KEY
from rulebook.quantity import WORKING_COLUMNS, interval_working
from rulebook.rules import Rules
from rulebook.scaled import FIGURE

FIELDS = {
    "gesq_mwh": "Metered, MWh",
    "bcq_mwh": "Contract, MWh",
    "asie_mwh": "Incidental, MWh",
    "initial_loading_mw": "Initial loading, MW",
    "price": "Price, ₱ per MWh",
}
DIFFERENCE_COLUMNS = (
    *("resource", "interval", "status", "field", "operator", "generator", "difference"),
    *("eligible_mwh", "own_eligible_mwh", "shortfall_php", "own_shortfall_php"),
)
_LAYOUT = LAYOUTS["quantities"]
_RESULTS = ("acq_mwh", "price", "missing")
# An interval that is excluded or out of time adds nothing, whoever's figures are right.
_COUNTS = (
    pl.col("status").is_in([Status.COUNTED.value, Status.INCOMPLETE.value]) & pl.col("missing").is_null()
)


@dataclass(frozen=True)
class FieldDifference:
    name: str
    operator: Decimal | None
    generator: Decimal

    @property
    def label(self) -> str:
        return FIELDS[self.name]

    @property
    def difference(self) -> Decimal | None:
        return None if self.operator is None else self.generator - self.operator


@dataclass(frozen=True)
class Comparison:
    """`differing` has a row for each interval that differs: the operator's figures, and `own_` ones."""

    claimed_intervals: int
    compared_intervals: int
    differing: pl.DataFrame
    eligible_mwh: Decimal
    amount_php: Decimal
    own_eligible_mwh: Decimal
    own_amount_php: Decimal

    @property
    def change_mwh(self) -> Decimal:
        return self.own_eligible_mwh - self.eligible_mwh

    @property
    def change_php(self) -> Decimal:
        return self.own_amount_php - self.amount_php

    @property
    def by_field(self) -> list[tuple[str, int]]:
        counts = ((label, len(self.differing.filter(_differs(name)))) for name, label in FIELDS.items())
        return [(label, count) for label, count in counts if count]

    def lines(self, start: int = 0, count: int | None = None) -> Iterator[dict[str, Any]]:
        for row in self.differing.slice(start, count).iter_rows(named=True):
            fields = [
                FieldDifference(name, row[name], own)
                for name in FIELDS
                if (own := row[f"own_{name}"]) is not None and own != row[name]
            ]
            yield row | {"status": Status(row["status"]), "fields": fields}

    def table(self) -> Iterator[tuple[object, ...]]:
        """A row for each field. An interval's results are in its first row only, so that they add up."""
        for line in self.lines():
            results = [
                line[name] for name in ("acq_mwh", "own_acq_mwh", "shortfall_php", "own_shortfall_php")
            ]
            for each in line["fields"]:
                place = (
                    line["resource"],
                    line["interval"],
                    line["status"],
                    _LAYOUT.column(each.name).heading,
                )
                yield (*place, each.operator, each.generator, each.difference, *results)
                results = [None] * len(results)


def uploads_of(claim: Claim) -> list[OwnQuantities]:
    """The one in use first, then those that it superseded."""
    return list(claim.own_quantities.select_related("original", "taken", "uploaded_by"))


def compare_assessed(upload: OwnQuantities, assessment: Assessment) -> Comparison:
    units = assessment.units.select_related("unit")
    return compare(upload, stored_intervals(assessment), units, assessment.inputs)


def compare(
    upload: OwnQuantities, intervals: pl.DataFrame, units: Iterable[AssessedUnit], inputs: Mapping[str, Any]
) -> Comparison:
    """On that working's own data, costs, exclusions and rules, so that the difference is the upload's alone.

    An empty cell disputes nothing: the operator's figure stands there.
    """
    claim, assessed = upload.claim, list(units)
    stored, book = StoredData(inputs["imports"]), Rules.from_data(inputs["rules"]).parameters
    # A lapsed interval may now be another company's, whose figures must not show.
    claimed = intervals.filter(pl.col("status") != Status.LAPSED.value)
    own = pl.read_parquet(files.read(upload.taken)).join(claimed, on=KEY, how="semi")
    operator = stored.rows(
        "quantities", set(claimed["trading_day"].unique()), resource=own["resource"].unique().to_list()
    )
    beside = (
        claimed.select(*KEY, "trading_day", "status", "price", "acq_mwh", "shortfall_php", "missing")
        .join(operator.drop("price", "source"), on=KEY, how="left")
        .join(own.select(*KEY, pl.col(*FIELDS).name.prefix("own_")), on=KEY)
    )
    differing = beside.filter(pl.any_horizontal(map(_differs, FIELDS)))

    costs = pl.DataFrame(
        [{"resource": each.unit.name, **as_fields(each.costs)} for each in assessed],
        schema={"resource": pl.String, **{cost.value: FIGURE for cost in Cost}},
    ).with_columns(period=pl.lit(claim.period), category=pl.lit(claim.category))
    as_stated = claimed.select(*WORKING_COLUMNS, "status")
    if not differing.is_empty():
        market = stored.market(set(differing["trading_day"].unique()), owner=claim.claimant.code)
        register = pl.DataFrame(
            inputs["units"], schema=dict.fromkeys(("resource", "fuel", "system"), pl.String)
        )
        stated = differing.select(
            *KEY,
            *(pl.coalesce(f"own_{name}", name).cast(_LAYOUT.schema[name]).alias(name) for name in FIELDS),
            source=pl.lit(upload.original.name),
        )
        reworked = interval_working(replace(market, quantities=stated, units=register), book).join(
            differing, on=KEY, how="semi"
        )
        as_stated = as_stated.update(reworked.select(*KEY, *_RESULTS), on=KEY, include_nulls=True)
    counted = as_stated.filter(_COUNTS)
    amounts = unit_amounts(counted, costs, book)
    results = with_shortfall(counted, costs, book).select(
        *KEY, pl.col("acq_mwh", "shortfall_php").name.prefix("own_")
    )
    return Comparison(
        claimed_intervals=len(intervals),
        compared_intervals=len(beside),
        differing=differing.with_columns(pl.when(_COUNTS).then(pl.col("acq_mwh", "shortfall_php")))
        .join(results, on=KEY, how="left")
        .sort(KEY),
        eligible_mwh=sum((each.eligible_mwh for each in assessed), Decimal()),
        amount_php=sum((each.amount_php for each in assessed), Decimal("0.00")),
        own_eligible_mwh=Decimal(amounts["eligible_mwh"].sum()),
        own_amount_php=Decimal(amounts["amount_php"].sum()),
    )


def _differs(name: str) -> pl.Expr:
    own = pl.col(f"own_{name}")
    return own.is_not_null() & own.ne_missing(pl.col(name))


def disputes_of(claim: Claim) -> Iterator[tuple[str, str]]:
    """The title and detail of a flag, if the claim's own quantities differ from the operator's."""
    if not claim.assessment or not (uploads := uploads_of(claim)):
        return
    found = compare_assessed(uploads[0], claim.assessment)
    if count := len(found.differing):
        detail = (
            f"On its figures the claim would be {wording.exact(found.own_eligible_mwh)} MWh and "
            f"{wording.pesos(found.own_amount_php)}, against {wording.exact(found.eligible_mwh)} MWh and "
            f"{wording.pesos(found.amount_php)}. The assessment uses the operator's."
        )
        yield f"The generator's own quantities differ in {wording.counted(count, 'interval')}", detail
