import argparse

from rulebook import deadlines
from rulebook.categories import Category
from rulebook.deadlines import Deadline
from rulebook.errors import NoRuleInForce, RuleError
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules
from wesm_claims.calculators import inputs
from wesm_claims.calculators.report import Report, warn

_EVENTS = {
    "--final-issued": "the day the final statement was issued",
    "--complied": "the trading day of a must-run or constrain-on instruction",
    "--received": "the day the operator received the written claim",
    "--complete": "the day the last required physical copy arrived",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--period", required=True, help="billing period, like 2026-06")
    for flag, meaning in _EVENTS.items():
        parser.add_argument(flag, type=inputs.day, metavar="DATE", help=meaning)


def calculate(options: argparse.Namespace, rules: Rules) -> Report:
    period = BillingPeriod.parse(options.period)
    if period.year not in inputs.YEARS:
        raise RuleError(f"--period {period} is too far off for its holidays to be known. Check the year.")
    if options.final_issued and options.final_issued <= period.end_date:
        raise RuleError(f"--final-issued {options.final_issued} is not after the period, {period.span}.")
    found = {
        "period_start": Deadline(period.start_date, "the period's first trading day", ""),
        "period_end": Deadline(period.end_date, "the period's last trading day", ""),
        **deadlines.timetable(period, rules),
    }
    try:
        found["filing"] = deadlines.filing_after_statement(period, options.final_issued, rules)
    except NoRuleInForce as gap:
        warn(f"filing: {gap}")
    if options.complied:
        found["filing_out_of_merit"] = deadlines.filing_out_of_merit(options.complied, rules)
    if options.received:
        found["documents"] = deadlines.documents(options.received, rules)
    if options.complete:
        found["decision"] = deadlines.decision(Category.INTERVENTION, options.complete, rules)
        found["decision_price_mitigation"] = deadlines.decision(
            Category.PRICE_MITIGATION,
            options.complete,
            rules,
            trading_day=options.complied or period.end_date,
        )
    for name, deadline in found.items():
        for warning in deadline.warnings:
            warn(f"{name}: {warning}")
    _warn_of_dates(options, period, found)
    return Report(
        ("deadline", "date", "provisional", "clause", "assumptions", "rule"),
        [
            (name, each.date, each.provisional, each.clause, " ".join(each.assumptions), each.rule)
            for name, each in found.items()
        ],
    )


def _warn_of_dates(options: argparse.Namespace, period: BillingPeriod, found: dict[str, Deadline]) -> None:
    if options.complied and (other := BillingPeriod.containing(options.complied)) != period:
        warn(f"--complied {options.complied} is a trading day of period {other}, not of {period}.")
    for flag, day, name, outcome in (
        ("--received", options.received, "filing", "only a must-run or constrain-on claim can be in time"),
        ("--received", options.received, "filing_out_of_merit", "that trading day's intervals are waived"),
        ("--complete", options.complete, "documents", "a copy that came so late does not count"),
    ):
        if day and name in found and found[name].is_missed(day):
            warn(f"{flag} {day} is after the {name} deadline, {found[name].date}: {outcome}.")
