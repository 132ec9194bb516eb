"""An interval's working in words, with the numbers filled in."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from rulebook.categories import Category, Ground
from rulebook.parameters import Parameters
from rulebook.wording import exact

Row = Mapping[str, Any]

_RAMP_STARTS = {"initial_loading": "IL", "previous_target": "previous DT", "target": "DT"}
_SG_CLAUSES = {
    Ground.INTERVENTION: "BSM 10.3.3(a)",
    Ground.CONSTRAIN_ON: "BSM 10.3.3(b)",
    Ground.PRICE_SUBSTITUTION: "BSM 10.3.3(c)",
}


@dataclass(frozen=True)
class Step:
    title: str
    working: str
    clause: str
    assumptions: tuple[str, ...] = ()


def explain(row: Row, rules: Parameters) -> list[Step]:
    """`row` is a row of `interval_working`, with or without the columns of `with_shortfall`."""
    steps = [_qualification(row)]
    if row["missing"]:
        return [*steps, Step("Incomplete", f"It lacks: {row['missing']}. It adds nothing.", "BSM 10.3")]
    if row["ground"] != Ground.MUST_RUN:
        steps += [_scheduled_generation(row, rules), _deviation(row, rules)]
    steps.append(_quantity(row))
    if row.get("shortfall_php") is not None:
        steps.append(_shortfall(row, rules))
    return steps


def _term(number: Decimal) -> str:
    return f"({exact(number)})" if number < 0 else exact(number)


def _qualification(row: Row) -> Step:
    category = Category(row["category"])
    facts = [f"pricing flag {row['flag']}"] if row["flag"] else []
    if row["listing_source"]:
        facts.append("on the constrained-on list")
    if row["instruction"]:
        kind = "validated discrepancy" if row["discrepancy"] else "instruction"
        facts.append(f"{kind} {row['instruction']}")
    working = f"{Ground(row['ground']).label}: {'; '.join(facts)}."
    if row["displaced"]:
        working += " It also has an out-of-merit instruction, which ranks lower (BSM 10.1.2)."
    return Step(
        "Why it qualifies", working, category.clause, ("A2",) if category == "price_mitigation" else ()
    )


def _scheduled_generation(row: Row, rules: Parameters) -> Step:
    formula = f"({_RAMP_STARTS[row['ramp_start']]} + DT) / 24"
    numbers = f"({_term(row['ramp_start_mw'])} + {_term(row['target_mw'])}) / 24"
    clause = _SG_CLAUSES.get(row["ground"]) or rules.clause("mitigation_ramp_start")
    if row["system"]:
        formula += " × node snapshots / scheduling-point snapshots"
        numbers += f" × {_term(row['node_mw'])} / {_term(row['scheduling_point_mw'])}"
        clause += ", 10.3.4"
    origin = "the schedule" if row["instruction"] is None else "the System Operator's instruction"
    working = f"SG = {formula} = {numbers} = {exact(row['sg_mwh'])} MWh. DT is {origin}."
    return Step("Scheduled generation", working, clause, ("A4",))


def _deviation(row: Row, rules: Parameters) -> Step:
    allowance = f"max({exact(rules.deviation_floor_mwh)}, {exact(rules.deviation_share * 100)}% × SG)"
    verdict = "is within it" if row["within_deviation"] else "is above it, so SG counts instead"
    working = (
        f"SG + {allowance} = {exact(row['sg_mwh'] + row['allowed_mwh'])} MWh. "
        f"GESQ of {exact(row['gesq_mwh'])} MWh {verdict}."
    )
    return Step("Allowed deviation", working, rules.clause("deviation_share"))


def _quantity(row: Row) -> Step:
    must_run = row["ground"] == Ground.MUST_RUN
    name, counted = (
        ("GESQ", row["gesq_mwh"]) if must_run or row["within_deviation"] else ("SG", row["sg_mwh"])
    )
    working = (
        f"ACQ = {name} − BCQ − ASIE = {exact(counted)} − {_term(row['bcq_mwh'])} − {_term(row['asie_mwh'])} "
        f"= {exact(row['net_mwh'])} MWh"
    )
    negative = row["net_mwh"] < 0
    return Step(
        "Eligible quantity",
        working + (", which counts as zero." if negative else "."),
        "BSM 10.3.1" if must_run else f"BSM 10.3.2({'a' if name == 'GESQ' else 'b'})",
        ("A5",) * must_run + ("A6",) * negative,
    )


def _shortfall(row: Row, rules: Parameters) -> Step:
    price = "published LMP" if row["price_is_lmp"] else "settlement price"
    floor = ", not below zero," if rules.amount_floor == "interval" else ""
    working = (
        f"ACQ × (fuel + variable O&M − {price}){floor} = {exact(row['acq_mwh'])} × "
        f"({exact(row['fuel_rate'])} + {exact(row['vom_rate'])} − {_term(row['price'])}) "
        f"= {exact(row['shortfall_php'], at_least=2)} pesos, not yet rounded."
    )
    return Step("Cost not paid by the market", working, rules.clause("amount_floor"), ("A7",))
