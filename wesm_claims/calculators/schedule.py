import argparse
from typing import Any

import polars as pl

from rulebook import wording
from rulebook.categories import Category
from rulebook.errors import RuleError
from rulebook.instalments import Award, plan_awards, rate_impact
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules
from rulebook.shares import PeriodTotals, share_basis, whole_period_totals
from rulebook.splitting import split_by_code
from rulebook.switching import Membership, Memberships
from wesm_claims.calculators import inputs
from wesm_claims.calculators.report import Report, warn

_COLUMNS = (
    *("claimant", "category", "claim_period", "customer", "billed_to", "billing_period", "due_date"),
    *("instalment", "instalments", "amount_php", "share_php", "rate_impact_php_per_kwh", "provisional"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_paths(parser)
    inputs.add_days(parser)


def calculate(options: argparse.Namespace, rules: Rules) -> Report:
    frames = inputs.read_frames(options.paths)
    if frames["approvals"].is_empty():
        raise RuleError(
            "No approvals were given. Add a file with the columns "
            "CLAIMANT, CATEGORY, BILLING_PERIOD, APPROVED_ON and APPROVED_PHP."
        )
    working = inputs.working(frames, options, rules)
    awards = [_award(row, working, frames["consumption"], rules) for row in frames["approvals"].to_dicts()]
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
            basis = (payer.share, None if impact is None else round(impact, 9), payer.total.provisional)
            for line in payer.lines:
                billed = (payer.customer, line.billed_to, line.period, line.due_date)
                rows.append((*claim, *billed, line.number, payer.payments, line.amount, *basis))
    return Report(_COLUMNS, rows)


def _award(approval: dict[str, Any], working: pl.DataFrame, consumption: pl.DataFrame, rules: Rules) -> Award:
    claim = {key: approval[key] for key in ("claimant", "category", "period")}
    name, shares = " ".join(claim.values()), {}
    if approval["approved_php"]:
        claimed = working.filter(**claim).filter(pl.col("acq_mwh") > 0)
        if claimed.is_empty():
            raise RuleError(
                f"{name} ({approval['source']}) has no interval with an eligible quantity, so nobody can be "
                "charged. Give that period's prices, lists, instructions and quantities."
            )
        basis = share_basis(claimed, consumption, rules.on(approval["approved_date"]))
        if not basis.consumption_mwh:
            raise RuleError(
                f"{name} cannot be shared: no consumption is given for its regions and intervals."
            )
        if gaps := len(basis.without_readings):
            warn(
                f"{name}: shared without {wording.counted(gaps, 'interval')} that no consumption row covers."
            )
        shares = split_by_code(approval["approved_php"], basis.consumption_mwh)
    period = BillingPeriod.parse(claim["period"])
    return Award(claim["claimant"], Category(claim["category"]), period, approval["approved_date"], shares)
