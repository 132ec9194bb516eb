import argparse
from decimal import ROUND_UP, Decimal
from typing import Any

import polars as pl

from rulebook import wording
from rulebook.amount import unit_amounts
from rulebook.categories import Category
from rulebook.errors import RuleError
from rulebook.instalments import Award, plan_awards, rate_impact
from rulebook.parameters import Parameters
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules
from rulebook.shares import PeriodTotals, share_basis, whole_period_totals
from rulebook.splitting import split_by_code
from rulebook.switching import Membership, Memberships
from wesm_claims.calculators import inputs, intervals
from wesm_claims.calculators.report import Report, warn

_COLUMNS = (
    *("claimant", "category", "claim_period", "customer", "billed_to", "billing_period", "due_date"),
    *("instalment", "instalments", "amount_php", "share_php", "rate_impact_php_per_kwh", "provisional"),
)
# Shown rounded up, so that an impact just above the threshold never reads as equal to it.
_IMPACT_STEP = Decimal("1e-9")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_paths(parser)
    inputs.add_days(parser)


def calculate(options: argparse.Namespace, rules: Rules) -> Report:
    days = intervals.chosen_days(options)
    frames = inputs.read_frames(options)
    if frames["approvals"].is_empty():
        raise RuleError(
            "No approvals were given. Add a file with the columns "
            "CLAIMANT, CATEGORY, BILLING_PERIOD, APPROVED_ON and APPROVED_PHP."
        )
    working = _working(frames, days, rules)
    awards = [_award(row, working, frames, days, rules) for row in frames["approvals"].to_dicts()]
    totals = PeriodTotals(whole_period_totals(frames["consumption"]), frames["period_totals"])
    spans = frames["memberships"].select("customer", "member", "from_date", "to_date").rows()
    rows = []
    for plan in plan_awards(awards, totals, Memberships(Membership(*span) for span in spans), rules):
        claim = (plan.award.claimant, plan.award.category.value, plan.award.period)
        if plan.provisional:
            name = " ".join(map(str, claim))
            warn(f"{name}: provisional, until every customer's total for {plan.first_period} is given.")
        for payer in plan.customers:
            impact = rate_impact(payer.share, payer.total.mwh)
            shown = None if impact is None else impact.quantize(_IMPACT_STEP, ROUND_UP)
            basis = (payer.share, shown, payer.total.provisional)
            for line in payer.lines:
                billed = (payer.customer, line.billed_to, line.period, line.due_date)
                rows.append((*claim, *billed, line.number, payer.payments, line.amount, *basis))
    return Report(_COLUMNS, rows)


def _working(frames: inputs.Frames, days: intervals.Days, rules: Rules) -> pl.DataFrame:
    """Days before or after every approved period bear on no share, so they need no rule in force."""
    periods = [BillingPeriod.parse(period) for period in frames["approvals"]["period"].unique()]
    first_day, last_day = max(days[0], min(periods).start_date), min(days[1], max(periods).end_date)
    return intervals.working(frames, (first_day, last_day), rules)


def _award(
    approval: dict[str, Any], working: pl.DataFrame, frames: inputs.Frames, days: intervals.Days, rules: Rules
) -> Award:
    claim = {key: approval[key] for key in ("claimant", "category", "period")}
    name, period, shares = " ".join(claim.values()), BillingPeriod.parse(claim["period"]), {}
    if approval["approved_date"] < period.start_date:
        warn(f"{name}: approved on {approval['approved_date']}, before its period began. Check the date.")
    if approved := approval["approved_php"]:
        if period.end_date < days[0] or days[1] < period.start_date:
            # Passing over it would move the claims queued behind it forward, unnoticed.
            raise RuleError(
                f"{name} ({approval['source']}) is for {period.span}, which --from and --to leave out. "
                "Widen them, or take the approval out of the file."
            )
        claimed = working.filter(**claim)
        intervals.warn_of_incomplete(claimed, f"{name}: ")
        if not (claimed["acq_mwh"] > 0).any():
            raise RuleError(
                f"{name} ({approval['source']}) has no interval with an eligible quantity, so nobody can be "
                "charged. Give that period's prices, lists, instructions and quantities."
            )
        assessed = unit_amounts(claimed, frames["costs"], rules.parameters)["amount_php"]
        if not assessed.has_nulls() and approved > (most := sum(assessed, Decimal())):
            warn(f"{name}: the {approved:,.2f} approved is more than the {most:,.2f} that these files give.")
        in_force = rules.on(approval["approved_date"])
        shares = split_by_code(approved, _consumption(name, claimed, frames["consumption"], in_force))
    return Award(claim["claimant"], Category(claim["category"]), period, approval["approved_date"], shares)


def _consumption(
    name: str, claimed: pl.DataFrame, readings: pl.DataFrame, rules: Parameters
) -> dict[str, Decimal]:
    basis = share_basis(claimed, readings, rules)
    if not basis.consumption_mwh:
        raise RuleError(
            f"{name} cannot be shared: no consumption is given for its regions and intervals. "
            "Add a file with the columns TIME_INTERVAL, REGION, CUSTOMER and GESQ_MWH."
        )
    if gaps := len(basis.without_readings):
        warn(f"{name}: shared without {wording.counted(gaps, 'interval')} that no consumption row covers.")
    return basis.consumption_mwh
