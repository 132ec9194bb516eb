"""Every claim in the demo, told in days so that it comes out the same whatever today is.

A claim takes all that its company can claim in its period and category. So two stories of one company
and category must start at least 25 working days apart, or look back to different periods.
"""

from dataclasses import dataclass

from rulebook.categories import Category
from wesm_claims.demo import actions as do
from wesm_claims.demo import paperwork as paper
from wesm_claims.demo.case import Action
from wesm_claims.demo.cast import BAY, CANON, GAS, HIGHLANDS, ISLES
from wesm_claims.demo.events import Event
from wesm_claims.demo.paperwork import FUEL_REPORT, INVOICES, VOM_LIST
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
SCANNED: Script = (*TAKEN_UP, (4, paper.upload()))


def itemised(**how: bool) -> Script:
    return ((0, do.draft), (0, paper.itemise(**how)), *TAKEN_UP[1:])


def validating(paper_day: int, opening: Script = SCANNED, *, with_sheet: bool = False) -> Script:
    arrival: Script = ((paper_day, paper.log_paper()),)
    if with_sheet:
        arrival = ((paper_day - 2, paper.send_envelope()), (paper_day, paper.receive_envelope))
    return (*opening, *arrival, (paper_day + 1, do.validate))


def decision(day: int, advice: Action | None = None) -> Script:
    return ((day - 2, advice or do.recommend_approval(_BORNE_OUT)), (day, do.decide))


def decided(paper_day: int, advice: Action | None = None, *, taking: int = 8) -> Script:
    """Taking more than 14 working days is late."""
    return (*validating(paper_day), *decision(paper_day + taking, advice))


TRIMMED: Script = (
    *validating(11, itemised(with_rental=True), with_sheet=True),
    (15, do.strike_out_rental),
    (16, do.exclude_last(9, "The plant's log shows that the unit stayed on for its own test run.")),
    *decision(21, do.recommend_approval("Borne out, except for the tank rental and a test run.")),
    (62, do.seek_recourse("The tank was hired only for this event, and the test was the System Operator's.")),
)
QUEUED: Script = (*validating(19, itemised(), with_sheet=True), *decision(29))
LATE_DOCUMENT: Script = (
    *TAKEN_UP,
    (6, paper.upload(FUEL_REPORT, INVOICES)),
    (14, paper.log_paper(FUEL_REPORT, INVOICES)),
    (CalendarDays(63), paper.upload(VOM_LIST)),
    (CalendarDays(63), paper.log_paper(VOM_LIST)),
    (CalendarDays(64), do.validate),
    (CalendarDays(67), do.recommend_approval("Fuel is borne out. The list of variable O&M costs came late.")),
    (CalendarDays(70), do.decide),
)
ON_PAPER_THEN_REVISED: Script = (
    (1, do.record_from_paper),
    (1, do.take_up),
    (9, paper.log_paper()),
    (9, paper.upload()),
    (10, do.validate),
    *decision(25),
    (60, do.revise_quantities),
)
UNPROVEN: Script = (
    *decided(16, do.recommend_disapproval("The invoices are for fuel delivered after the days claimed.")),
    (30, do.seek_recourse("That delivery replaced the stock that we burnt.")),
    (45, do.close_recourse("The mediator found no invoice for the stock that was burnt.")),
)
_FOUR_FIFTHS = do.recommend_approval("Receipts support only four fifths of the costs.", percent=80)
_PROOF_OF_PAYMENT = do.seek_recourse("The supplier's statement of account proves that we paid the rest.")
_UPHELD = do.reopen("The mediator found that the supplier's statement of account proves payment.")
CORRECTED: Script = (*decided(10, _FOUR_FIFTHS), (25, _PROOF_OF_PAYMENT), (68, _UPHELD), *decision(75))
REOPENED: Script = (*decided(12, _FOUR_FIFTHS), (30, _PROOF_OF_PAYMENT), (66, _UPHELD))
QUESTIONED: Script = (
    *validating(21, itemised(), with_sheet=True),
    (24, do.ask("The opening stock is below last month's closing stock. Which is right?", working_days=5)),
    (27, paper.upload(FUEL_REPORT, revised=True)),
    (27, do.reply("Last month's. We have uploaded a revised report. The fuel consumed is the same.")),
    (28, do.upload_own_quantities),
    (29, do.preview_revised_quantities),
    (29, do.write_note("The revised stock agrees with the last report. The dispatch log is still to check.")),
)
RECOMMENDED: Script = (
    *validating(18, with_sheet=True),
    (24, do.recommend_approval(_BORNE_OUT)),
    (24, paper.hand_originals_to("approver", "Approver's office, tray 1", "For the decision")),
)
SUSPECT: Script = (
    *itemised(reusing_invoice=True),
    (18, paper.send_envelope(INVOICES)),
    (20, paper.receive_envelope),
    (
        CalendarDays(44),
        do.ask("This invoice is also in an earlier claim. How is it shared?", working_days=12),
    ),
    (CalendarDays(49), paper.send_envelope(FUEL_REPORT, VOM_LIST)),
)
DEFICIENT: Script = (
    *validating(9),
    (12, paper.find_deficient(FUEL_REPORT, "The certification is not signed.")),
    (12, paper.require_document("The System Operator's dispatch log for the trading days claimed")),
    (13, do.assign("reviewer2")),
    (15, paper.send_envelope(FUEL_REPORT)),
)
INCOMPLETE: Script = ((0, do.draft), (0, do.state_own_amount), *validating(12)[1:], (16, do.assign(None)))
WITHDRAWN: Script = (*TAKEN_UP, (9, do.withdraw("Our contract buyer has agreed to bear these costs.")))

STORIES = (
    # Decided long ago.
    Story(-250, Event(BAY, SUBSTITUTION, (1, 2)), decided(10)),
    Story(-218, Event(BAY, OUT_OF_MERIT, (3,)), UNPROVEN),
    Story(-190, Event(BAY, MITIGATION, (1, 2)), LATE_DOCUMENT),
    Story(-163, Event(HIGHLANDS, SUBSTITUTION, (3,)), CORRECTED),
    # Waived.
    Story(-118, Event(BAY, INTERVENTION, (3,)), WITHDRAWN),
    Story(-47, Event(BAY, INTERVENTION, (2,)), FILED, periods_back=2),
    # Being paid in instalments. The first spans a customer's switch, and the periods in which members pay
    # amiss. The last waits in the queue behind the one before it.
    Story(-148, Event(GAS, SUBSTITUTION, (1, 2)), decided(20, taking=17)),
    Story(-95, Event(CANON, OUT_OF_MERIT, (1, 2), must_run=True), ON_PAPER_THEN_REVISED),
    Story(-67, Event(BAY, SUBSTITUTION, (1, 2, 4), 2), TRIMMED),
    Story(-36, Event(BAY, SUBSTITUTION, (1, 3), 2), QUEUED),
    # Under validation: reopened, overdue, due in two working days, with the approver, incomplete.
    Story(-70, Event(HIGHLANDS, INTERVENTION, (1, 2)), REOPENED),
    Story(-38, Event(ISLES, SUBSTITUTION, (1, 2)), validating(20)),
    Story(-33, Event(BAY, OUT_OF_MERIT, (4,), 2), QUESTIONED),
    Story(-27, Event(CANON, SUBSTITUTION, (1, 2)), RECOMMENDED),
    Story(-18, Event(HIGHLANDS, MITIGATION, unmetered_intervals=7), INCOMPLETE),
    # Documents pending, each with an envelope on its way. The first has only days left.
    Story(CalendarDays(-57), Event(BAY, MITIGATION, (1,), fuel_markup=1.35), SUSPECT),
    Story(-16, Event(CANON, INTERVENTION, (2,)), DEFICIENT),
    # Just filed, and not yet filed.
    Story(
        -2,
        Event(BAY, INTERVENTION, (1, 4)),
        (*FILED, (1, paper.upload(FUEL_REPORT)), (1, do.assign("reviewer"))),
    ),
    Story(-1, Event(GAS, SUBSTITUTION), FILED),
    Story(-3, Event(BAY, OUT_OF_MERIT, (2,), must_run=True), ((0, do.draft),), periods_back=4),
)

# In the newest period, for a newcomer to claim. Out of merit stays in time for a year.
UNCLAIMED = (
    Event(BAY, SUBSTITUTION, (1, 2, 4), 2, also_constrained_on=True),
    Event(BAY, OUT_OF_MERIT, (3,), 2),
    Event(BAY, MITIGATION, (2,), costs_imported=False),
    Event(CANON, MITIGATION, (1, 2)),
    Event(HIGHLANDS, OUT_OF_MERIT, (2,), must_run=True),
)
