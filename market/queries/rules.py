from datetime import date

from market.models import CalendarDay, Membership, ParameterChange, StatementIssue
from rulebook import switching
from rulebook.calendar import Calendar, DayRuling, suggested_closures
from rulebook.parameters import ParameterBook
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules


def current_rules() -> Rules:
    standing = ParameterChange.objects.filter(issuance__superseded_by=None)
    changes = [change.as_version() for change in standing.order_by("pk")]
    rulings = [DayRuling(day.date, day.working, day.reason) for day in CalendarDay.objects.all()]
    return Rules(ParameterBook(changes), Calendar(rulings))


def final_issued_date(period: BillingPeriod) -> date | None:
    return StatementIssue.objects.filter(period=str(period)).values_list("final_date", flat=True).first()


def unconfirmed_closures(today: date) -> list[DayRuling]:
    """Suggested closures, up to next year, on which staff have not yet ruled."""
    ruled = set(CalendarDay.objects.values_list("date", flat=True))
    suggested = [each for year in range(today.year - 1, today.year + 2) for each in suggested_closures(year)]
    return [each for each in suggested if each.date not in ruled]


def memberships() -> switching.Memberships:
    spans = Membership.objects.values_list("customer__code", "member__code", "from_date", "to_date")
    return switching.Memberships(switching.Membership(*span) for span in spans)
