from django.db.models import QuerySet

from market.files import LAYOUTS
from market.models import CalendarDay
from market.operations import rules
from market.queries import proposals
from market.resources.base import Entry, Register, Values, as_read
from rulebook.calendar import DayRuling


class HolidayRegister(Register):
    layout, model, permission = LAYOUTS["holidays"], CalendarDay, rules.DAY_PERMISSION
    intro = (
        "One row for each date on which banks are CLOSED or OPEN. "
        "It overrides the published holidays, and any earlier ruling on that date."
    )

    def get_queryset(self) -> QuerySet[CalendarDay]:
        return CalendarDay.objects.order_by("date")

    def values_of(self, record: CalendarDay) -> Values:
        banks = "OPEN" if record.working else "CLOSED"
        return {"day": record.date, "status": banks, "reason": as_read(record.reason)}

    def check(self, entry: Entry) -> None:
        self.require_lengths(entry.after, ["reason"])
        proposals.check_ruling(_ruling(entry), self.at)

    def lock(self) -> None:
        rules.lock_rules()

    def proposal(self) -> proposals.Proposal | None:
        rulings = list(map(_ruling, self.entries))
        return proposals.for_days(rulings=rulings, at=self.at) if rulings else None

    def save(self) -> None:
        rules.rule_on_days(rulings=list(map(_ruling, self.entries)), by=self.by, at=self.at)


def _ruling(entry: Entry) -> DayRuling:
    return DayRuling(entry.after["day"], entry.after["status"] == "OPEN", entry.after["reason"])
