"""The settlement timetable and a claim's deadlines, each with how it was counted.

A deadline follows the parameters in force on the day of the event that starts it.
"""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from rulebook import wording
from rulebook.calendar import ClosedDay, Count
from rulebook.categories import Category
from rulebook.periods import MANILA, BillingPeriod, manila_date
from rulebook.rules import Rules

# Named out here because, inside Deadline, `date` is the field.
Moment = date | datetime


@dataclass(frozen=True)
class Deadline:
    date: date
    rule: str
    clause: str
    skipped: tuple[ClosedDay, ...] = ()
    assumptions: tuple[str, ...] = ()
    provisional: bool = False
    counted_from: "Deadline | None" = None
    hour: int | None = None

    @property
    def length(self) -> str:
        """The time allowed, such as "14 working days"."""
        return self.rule.partition(" after ")[0]

    @property
    def holidays(self) -> list[ClosedDay]:
        return [closed for closed in self.skipped if not closed.weekend]

    @property
    def warnings(self) -> list[str]:
        earlier = self.counted_from.warnings if self.counted_from else []
        return earlier + [
            f"It rests on {closed.reason} falling on {wording.day(closed.date)}, which is not yet proclaimed."
            for closed in self.skipped
            if closed.estimated
        ]

    def is_missed(self, on: Moment) -> bool:
        """It runs to its hour, or else to the end of its day in Manila. A provisional one waives nothing."""
        if self.provisional:
            return False
        if not isinstance(on, datetime):
            return on > self.date
        if manila_date(on) == self.date and self.hour is not None:
            return on > datetime.combine(self.date, time(self.hour), MANILA)
        return manila_date(on) > self.date


def _deadline(count: Count, rule: str, clause: str, counted_from: Deadline | None = None) -> Deadline:
    return Deadline(count.date, rule, clause, count.skipped, counted_from=counted_from)


def _statement(period: BillingPeriod, rules: Rules, parameter: str) -> Deadline:
    in_force = rules.on(period.end_date)
    days: int = getattr(in_force, parameter)
    rule = f"{days} days after the period ended on {wording.day(period.end_date)}, moved on to a working day"
    count = rules.calendar.on_or_after(period.end_date + timedelta(days))
    return _deadline(count, rule, in_force.clause(parameter))


def preliminary_statement(period: BillingPeriod, rules: Rules) -> Deadline:
    """WESM Rules 3.14.4.1."""
    return _statement(period, rules, "preliminary_statement_days")


def final_statement(period: BillingPeriod, rules: Rules) -> Deadline:
    """WESM Rules 3.14.5.1."""
    return _statement(period, rules, "final_statement_days")


def corrections_cutoff(period: BillingPeriod, rules: Rules) -> Deadline:
    """WESM Rules 3.14.4.4."""
    in_force, final = rules.on(period.end_date), final_statement(period, rules)
    days = in_force.corrections_cutoff_working_days
    rule = f"{wording.counted(days, 'working day')} before the final statement is due"
    count = rules.calendar.add_working_days(final.date, -days)
    return _deadline(count, rule, in_force.clause("corrections_cutoff_working_days"), final)


def payment_due(period: BillingPeriod, rules: Rules) -> Deadline:
    """WESM Rules 3.14.6."""
    in_force = rules.on(period.end_date)
    nominal = period.plus(1).end_date.replace(day=in_force.payment_day)
    rule = f"{in_force.payment_hour:02}:00 on {wording.day(nominal)}, moved on to a working day"
    deadline = _deadline(rules.calendar.on_or_after(nominal), rule, in_force.clause("payment_day"))
    return replace(deadline, hour=in_force.payment_hour)


def payout(period: BillingPeriod, rules: Rules) -> Deadline:
    """WESM Rules 3.14.7."""
    in_force, payment = rules.on(period.end_date), payment_due(period, rules)
    days = in_force.payout_working_days
    rule = f"{wording.counted(days, 'working day')} after members pay"
    count = rules.calendar.add_working_days(payment.date, days)
    return _deadline(count, rule, in_force.clause("payout_working_days"), payment)


def timetable(period: BillingPeriod, rules: Rules) -> dict[str, Deadline]:
    steps = (preliminary_statement, corrections_cutoff, final_statement, payment_due, payout)
    return {step.__name__: step(period, rules) for step in steps}


def filing_after_statement(period: BillingPeriod, final_issued_date: date | None, rules: Rules) -> Deadline:
    """BSM 10.2.1(a), (c), (d). The timetable stands in, provisionally, for an unknown issue date."""
    planned = final_statement(period, rules)
    start = final_issued_date or planned.date
    in_force = rules.on(start)
    event = "was issued on" if final_issued_date else "is timetabled for"
    days = in_force.filing_working_days
    length = wording.counted(days, "working day")
    rule = f"{length} after the final statement, which {event} {wording.day(start)}"
    count = rules.calendar.add_working_days(start, days)
    deadline = _deadline(count, rule, in_force.clause("filing_working_days"))
    return deadline if final_issued_date else replace(deadline, provisional=True, counted_from=planned)


def filing_out_of_merit(complied_date: date, rules: Rules) -> Deadline:
    """BSM 10.2.1(b). A year from 29 February ends on the 28th."""
    in_force = rules.on(complied_date)
    years = in_force.out_of_merit_filing_years
    try:
        last_day = complied_date.replace(year=complied_date.year + years)
    except ValueError:
        last_day = date(complied_date.year + years, 2, 28)
    rule = f"{wording.counted(years, 'year')} from the trading day {wording.day(complied_date)}"
    return Deadline(last_day, rule, in_force.clause("out_of_merit_filing_years"))


def filing(category: Category, trading_day: date, final_issued_date: date | None, rules: Rules) -> Deadline:
    """The last day to claim for an interval of this category and trading day (BSM 10.2.1)."""
    if category == Category.OUT_OF_MERIT:
        return filing_out_of_merit(trading_day, rules)
    return filing_after_statement(BillingPeriod.containing(trading_day), final_issued_date, rules)


def _business_days(start: date, days: int, event: str, clause: str, rules: Rules) -> Deadline:
    if rules.on(start).business_days == "working":
        count, meaning = rules.calendar.add_working_days(start, days), "working days"
    else:
        count, meaning = Count(start + timedelta(days)), "calendar days"
    rule = f"{wording.counted(days, 'business day')} ({meaning}) after {event} on {wording.day(start)}"
    return replace(_deadline(count, rule, clause), assumptions=("A1",))


def documents(received_date: date, rules: Rules) -> Deadline:
    """BSM 10.2.2."""
    in_force = rules.on(received_date)
    clause = in_force.clause("documents_business_days")
    return _business_days(
        received_date, in_force.documents_business_days, "the claim was received", clause, rules
    )


def decision(
    category: Category,
    start_date: date,
    rules: Rules,
    *,
    trading_day: date | None = None,
    event: str = "the documents were complete",
) -> Deadline:
    """BSM 10.2.4. An ERC issuance that covers the claim's `trading_day` sets the period instead."""
    in_force = rules.parameters.on(start_date, trading_day=trading_day)
    if category == Category.PRICE_MITIGATION:
        clause = in_force.clause("mitigation_decision_business_days")
        return _business_days(start_date, in_force.mitigation_decision_business_days, event, clause, rules)
    days = in_force.decision_working_days
    rule = f"{wording.counted(days, 'working day')} after {event} on {wording.day(start_date)}"
    count = rules.calendar.add_working_days(start_date, days)
    return _deadline(count, rule, in_force.clause("decision_working_days"))
