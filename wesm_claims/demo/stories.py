"""Every claim in the demo, told in days so that it comes out the same whatever today is.

A claim takes all that its company can claim in its period and category. So two stories of one company
and category must start at least 25 working days apart, or look back to different periods.
"""

from dataclasses import dataclass

from rulebook.categories import Category
from wesm_claims.demo import actions as do
from wesm_claims.demo.actions import FUEL_REPORT, INVOICES, VOM_LIST, Action
from wesm_claims.demo.cast import BAY, CANON, GAS, HIGHLANDS, ISLES
from wesm_claims.demo.events import Event
from wesm_claims.demo.timeline import CalendarDays, Offset

INTERVENTION, MITIGATION = Category.INTERVENTION, Category.PRICE_MITIGATION
SUBSTITUTION, OUT_OF_MERIT = Category.PRICE_SUBSTITUTION, Category.OUT_OF_MERIT

Script = tuple[tuple[Offset, Action], ...]  # What happens, and how long after the story's start.


@dataclass(frozen=True)
class Story:
    start: Offset  # From today.
    event: Event
    script: Script
    periods_back: int = 0  # From the newest period whose data was in when the story started.


_BORNE_OUT = "The metered quantities, the fuel report and the invoices bear out the claim in full."

FILED: Script = ((0, do.draft), (0, do.submit))
TAKEN_UP: Script = (*FILED, (2, do.take_up))
SCANNED: Script = (*TAKEN_UP, (4, do.upload()))


def validating(paper_day: int) -> Script:
    return (*SCANNED, (paper_day, do.log_paper()), (paper_day + 1, do.validate))


def decided(paper_day: int, advice: Action | None = None, *, taking: int = 8) -> Script:
    day = paper_day + taking
    return (*validating(paper_day), (day - 2, advice or do.recommend_approval(_BORNE_OUT)), (day, do.decide))


TRIMMED: Script = (
    *TAKEN_UP,
    (5, do.upload(with_rental=True)),
    (11, do.log_paper()),
    (12, do.validate),
    (15, do.strike_out_rental),
    (16, do.exclude_last(9, "The plant's log shows that the unit stayed on for its own test run.")),
    (18, do.recommend_approval("Borne out, except for the tank rental and the intervals of a test run.")),
    (21, do.decide),
)
LATE_DOCUMENT: Script = (
    *TAKEN_UP,
    (6, do.upload(FUEL_REPORT, INVOICES)),
    (14, do.log_paper(FUEL_REPORT, INVOICES)),
    (CalendarDays(63), do.upload(VOM_LIST)),
    (CalendarDays(63), do.log_paper(VOM_LIST)),
    (CalendarDays(64), do.validate),
    (CalendarDays(67), do.recommend_approval("Fuel is borne out. The list of variable O&M costs came late.")),
    (CalendarDays(70), do.decide),
)
ON_PAPER: Script = (
    (1, do.record_from_paper),
    (1, do.take_up),
    (9, do.log_paper()),
    (9, do.upload()),
    (10, do.validate),
    (16, do.recommend_approval(_BORNE_OUT)),
    (19, do.decide),
)
INELIGIBLE: Script = (
    *TAKEN_UP,
    (5, do.recommend_disapproval("The unit was on commissioning tests, at its owner's request.")),
    (7, do.decide),
)
WON_ON_RECOURSE: Script = (
    *decided(10, do.recommend_disapproval("The plant's log shows that the unit ran for its own tests.")),
    (48, do.reopen("The dispute was settled: the tests had ended before the trading days claimed.")),
    (53, do.recommend_approval("The unit ran for the market, and the documents bear out the claim.")),
    (55, do.decide),
)
REOPENED: Script = (
    *decided(12, do.recommend_approval("Receipts support only four fifths of the costs.", percent=80)),
    (66, do.reopen("The mediator found that the supplier's statement of account proves payment.")),
)
DEFICIENT: Script = (
    *validating(9),
    (12, do.find_deficient(FUEL_REPORT, "The certification is not signed.")),
    (12, do.require_document("The System Operator's dispatch log for the trading days claimed")),
)
INCOMPLETE: Script = ((0, do.draft), (0, do.state_own_amount), *validating(12)[1:])
_UNPROVEN = do.recommend_disapproval("The invoices are for fuel delivered after the trading days claimed.")
_WITHDRAWN: Script = (*TAKEN_UP, (9, do.withdraw("Our contract buyer has agreed to bear these costs.")))

STORIES = (
    # Decided long ago.
    Story(-250, Event(BAY, SUBSTITUTION, (1, 2)), decided(10)),
    Story(-238, Event(HIGHLANDS, OUT_OF_MERIT, day_count=2, must_run=True), decided(18, taking=11)),
    Story(-221, Event(CANON, MITIGATION, (1, 2)), decided(14, taking=13)),
    Story(-204, Event(GAS, INTERVENTION), INELIGIBLE),
    Story(-188, Event(ISLES, OUT_OF_MERIT, (1, 2), 2), ON_PAPER, periods_back=1),
    Story(-176, Event(BAY, OUT_OF_MERIT, (3,)), decided(16, _UNPROVEN)),
    Story(-163, Event(HIGHLANDS, SUBSTITUTION, (3,), 2), WON_ON_RECOURSE),
    Story(-149, Event(BAY, MITIGATION, (1, 2), 2), LATE_DOCUMENT),
    Story(-131, Event(CANON, INTERVENTION, (1, 3)), decided(8, taking=6)),
    # Waived.
    Story(-140, Event(ISLES, SUBSTITUTION), FILED, periods_back=2),
    Story(-118, Event(BAY, INTERVENTION, (3,)), _WITHDRAWN),
    Story(-47, Event(BAY, INTERVENTION, (2,)), FILED, periods_back=2),
    # Being paid in instalments. The last waits in the queue behind the one before it.
    Story(-92, Event(GAS, SUBSTITUTION, (1, 2), 2), decided(20, taking=12)),
    Story(-78, Event(CANON, OUT_OF_MERIT, (1, 2), 2, must_run=True), decided(15)),
    Story(-67, Event(BAY, SUBSTITUTION, (1, 2, 4), 2), TRIMMED),
    Story(-36, Event(BAY, SUBSTITUTION, (1, 3), 3), decided(19, taking=10)),
    # Under validation: reopened, overdue, due in two working days, with the approver, incomplete.
    Story(-70, Event(HIGHLANDS, INTERVENTION, (1, 2)), REOPENED),
    Story(-38, Event(ISLES, SUBSTITUTION, (1, 2), 2), validating(20)),
    Story(-33, Event(BAY, OUT_OF_MERIT, (4,), 2), validating(21)),
    Story(-27, Event(CANON, SUBSTITUTION, (1, 2), 2), decided(18)[:-1]),
    Story(-18, Event(HIGHLANDS, MITIGATION, unmetered_intervals=7), INCOMPLETE),
    # Documents pending. The first two have only days left.
    Story(CalendarDays(-57), Event(BAY, MITIGATION, (1, 3)), (*SCANNED, (20, do.log_paper(INVOICES)))),
    Story(CalendarDays(-55), Event(GAS, OUT_OF_MERIT, (2,)), TAKEN_UP),
    Story(-16, Event(CANON, INTERVENTION, (2,), 2), DEFICIENT),
    Story(-8, Event(ISLES, MITIGATION, (1, 2)), SCANNED),
    # Just filed, and not yet filed.
    Story(-2, Event(BAY, INTERVENTION, (1, 4)), (*FILED, (1, do.upload(FUEL_REPORT)))),
    Story(-1, Event(GAS, SUBSTITUTION), FILED),
    Story(-3, Event(BAY, OUT_OF_MERIT, (2,), must_run=True), ((0, do.draft),), periods_back=4),
    Story(-4, Event(CANON, OUT_OF_MERIT, (3,)), ((0, do.draft),), periods_back=1),
)

# In the newest period, for a newcomer to claim. Out of merit stays in time for a year.
UNCLAIMED = (
    Event(BAY, SUBSTITUTION, (1, 2, 4), 2),
    Event(BAY, OUT_OF_MERIT, (3,), 2),
    Event(CANON, MITIGATION, (1, 2)),
    Event(HIGHLANDS, OUT_OF_MERIT, (2,), must_run=True),
)
