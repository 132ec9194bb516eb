"""An assessment as the sheets of a workbook."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from claims.models import Assessment, Claim
from claims.models.worksheet import CostItem
from claims.queries.assessing import Status
from claims.queries.intervals import left_out, units_beside_claimed
from claims.queries.progress import Progress
from records.workbooks import Sheet
from rulebook.assumptions import ASSUMPTIONS
from rulebook.documents import Cost
from rulebook.parameters import PARAMETERS
from rulebook.rules import Rules

_INTERVAL_COLUMNS = {
    "resource": "Unit",
    "interval": "Interval ending",
    "status": "Status",
    "region": "Region",
    "ground": "Ground",
    "target_mw": "Dispatch target, MW",
    "ramp_start": "Averaged with",
    "ramp_start_mw": "That loading, MW",
    "node_mw": "Node snapshots, MW",
    "scheduling_point_mw": "Scheduling-point snapshots, MW",
    "sg_mwh": "Scheduled generation SG, MWh",
    "allowed_mwh": "Allowed deviation, MWh",
    "gesq_mwh": "Metered GESQ, MWh",
    "bcq_mwh": "Contract BCQ, MWh",
    "asie_mwh": "Incidental ASIE, MWh",
    "acq_mwh": "Eligible ACQ, MWh",
    "price": "Price, ₱ per MWh",
    "fuel_rate": "Fuel, ₱ per MWh",
    "vom_rate": "Variable O&M, ₱ per MWh",
    "shortfall_php": "Shortfall, ₱",
    "missing": "Lacks",
    "exclusion": "Why excluded",
    "price_source": "Source of price",
    "instruction_source": "Source of instruction",
    "listing_source": "Source of listing",
    "quantity_source": "Source of quantities",
}
_COST_UNITS = {Cost.FUEL: "₱ per MWh", Cost.VARIABLE_OM: "₱ per MWh", Cost.STARTUP: "₱", Cost.SHUTDOWN: "₱"}


def working_sheets(assessment: Assessment, intervals: pl.DataFrame, progress: Progress) -> list[Sheet]:
    return [
        Sheet("Claim", ("Item", "Value"), _summary(assessment.claim, assessment, progress)),
        _units(assessment),
        _cost_items(assessment.claim),
        _intervals(intervals),
        Sheet(
            "Left out",
            ("Unit", "First interval", "Last interval", "Intervals", "Status", "Why"),
            (
                (
                    run["resource"],
                    run["first"],
                    run["last"],
                    run["intervals"],
                    run["status"].label,
                    run["why"],
                )
                for run in left_out(intervals)
            ),
        ),
        Sheet(
            "Parameters",
            ("First trading day", "Last trading day", "Parameter", "Value", "Clause"),
            _parameters(Rules.from_data(assessment.inputs["rules"]), intervals),
        ),
        Sheet(
            "Assumptions",
            ("Code", "Subject", "Our reading"),
            ((code, ASSUMPTIONS[code].title, ASSUMPTIONS[code].reading) for code in assessment.assumptions),
        ),
    ]


def _summary(claim: Claim, assessment: Assessment, progress: Progress) -> list[tuple[str, object]]:
    return [
        ("Claim", claim.reference),
        ("Claimant", str(claim.claimant)),
        ("Category", claim.kind.label),
        ("Billing period", claim.period),
        ("State", claim.get_state_display()),
        ("Received", claim.received_date),
        ("Documents due", progress.documents.date),
        ("Worked out", assessment.made_at),
        ("Intervals", assessment.intervals),
        ("Eligible MWh", assessment.eligible_mwh),
        ("Claimed, ₱", claim.claimed_php),
        ("Computed, ₱", assessment.amount_php),
        ("Approved, ₱", claim.decision.amount_php if claim.decision else None),
    ]


def _units(assessment: Assessment) -> Sheet:
    columns = (
        *("Unit", "Intervals", "Intervals counted", "Eligible MWh"),
        *(f"{cost.label} {side}, {_COST_UNITS[cost]}" for side in ("claimed", "admitted") for cost in Cost),
        *("Market value, ₱", "Shortfall, ₱", "Start-up and shut-down counted, ₱", "Amount, ₱", "Notes"),
    )
    rows = (
        (
            *(each.unit.name, each.intervals, each.counted_intervals, each.eligible_mwh),
            *(claimed.costs[cost] if claimed else None for cost in Cost),
            *each.costs.values(),
            *(each.market_value_php, each.shortfall_php, each.starts_and_stops_php, each.amount_php),
            " ".join(each.cost_notes),
        )
        for each, claimed in units_beside_claimed(assessment)
    )
    return Sheet("Units", columns, rows)


def _cost_items(claim: Claim) -> Sheet:
    items = CostItem.objects.filter(claim_unit__claim=claim).select_related("claim_unit__unit", "document")
    columns = (
        "Unit",
        "Cost",
        "Description",
        "Invoice",
        "Quantity",
        "Measure",
        "Price, ₱",
        "Amount, ₱",
        "Document",
    )
    rows = (
        (
            *(str(each.claim_unit), Cost(each.cost).label, each.description, each.invoice_number),
            *(each.quantity, each.measure, each.price_php, each.amount_php, each.document),
        )
        for each in items
    )
    return Sheet("Cost worksheet", columns, rows)


def _intervals(intervals: pl.DataFrame) -> Sheet:
    # Left blank where they do not count, so that the columns add up to the claim.
    adding = pl.when(pl.col("status") == Status.COUNTED.value).then(pl.col("acq_mwh", "shortfall_php"))
    labels = pl.col("status").replace({status.value: status.label for status in Status})
    rows = intervals.with_columns(adding, labels).select(list(_INTERVAL_COLUMNS))
    return Sheet("Intervals", list(_INTERVAL_COLUMNS.values()), rows.iter_rows())


def _parameters(rules: Rules, intervals: pl.DataFrame) -> Iterator[tuple[Any, ...]]:
    for in_force, days in rules.parameters.spells(intervals["trading_day"].unique()):
        for name, parameter in PARAMETERS.items():
            if version := in_force.versions.get(name):
                yield days[0], days[-1], parameter.title, version.value, version.clause
