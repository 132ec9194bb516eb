from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction
from django.http import Http404

from claims.models import Claim, ClaimedRun, State
from claims.operations import drafting, filing
from claims.queries.intervals import stored_intervals
from market.models import CalendarDay
from records import audit
from records.models import Notice
from rulebook.categories import Category
from tests.fixtures import FILED_AT, costs, import_rows, issue_final_statement, manila, notice_of, refused

LATE = manila("2026-08-01 00:00")


def save(claim, by, units=None, **changes):
    units = {"AGOS_G1": costs(), "AGOS_G2": costs()} if units is None else units
    return drafting.save_draft(claim_id=claim.pk, costs=units, **changes, by=by, at=FILED_AT)


def test_a_filed_claim_gets_a_number_its_computed_amount_and_an_acknowledgement(steps):
    claim = steps.filed()

    assert (claim.state, claim.reference, claim.claimed_php) == (
        "filed",
        "AC-2026-00001",
        Decimal("102000.00"),
    )
    letter = notice_of("acknowledgement")
    assert "Notice N-2026-00001" in letter
    assert "₱102,000.00" in letter
    assert "Documents 18 Sep 2026" in letter
    assert "14 working days from the day that the last physical copy arrives" in letter


@pytest.mark.parametrize(
    ("at", "state"),
    [
        (manila("2026-07-31 23:59:59"), State.FILED),
        (manila("2026-08-01 00:00:00"), State.WAIVED),
        (manila("2026-08-01 07:59:00"), State.WAIVED),
        (datetime(2026, 7, 31, 15, 59, 59, tzinfo=UTC), State.FILED),
        (datetime(2026, 7, 31, 23, 59, tzinfo=UTC), State.WAIVED),
    ],
)
def test_the_last_day_to_file_ends_at_midnight_in_manila(steps, at, state):
    issue_final_statement(date(2026, 7, 13))
    assert steps.filed(at=at).state == state


def test_a_late_claim_is_recorded_as_waived_and_says_why(steps):
    issue_final_statement(date(2026, 7, 13))
    claim = steps.filed(at=LATE)

    assert (claim.reference, claim.waiver, claim.claimed_php) == (
        "AC-2026-00001",
        "late",
        Decimal("102000.00"),
    )
    assert "received on 1 Aug 2026. The last day to file was 31 Jul 2026" in claim.waiver_reason
    assert claim.waiver_reason in notice_of("waiver")
    assert not claim.runs.filter(held=True).exists()


def test_nothing_is_waived_on_a_provisional_deadline(steps):
    assert steps.filed(at=manila("2026-11-03 09:00")).state == State.FILED
    assert "nothing is waived on it" in notice_of("acknowledgement")


def test_a_claim_that_the_real_statement_date_shows_to_be_late_comes_to_nothing(steps):
    claim = steps.filed(at=LATE)
    issue_final_statement(date(2026, 7, 13))
    claim = steps.validating(claim)

    assert claim.assessment.amount_php == 0
    with refused("nothing_to_approve"):
        steps.recommended(claim)


def test_only_the_late_days_of_an_out_of_merit_claim_are_waived(steps):
    claim = steps.filed(steps.draft(Category.OUT_OF_MERIT), at=manila("2027-06-25 12:00"))

    assert (claim.state, claim.claimed_php) == (State.FILED, Decimal("30000.00"))
    assert stored_intervals(claim.assessment)["status"].to_list() == ["waived", "counted"]
    assert "24 Jun 2026, 18:00 1 Out of time" in notice_of("acknowledgement")


def test_a_second_submit_does_nothing_twice(steps):
    draft = steps.draft()
    first, second = steps.filed(draft), steps.filed(draft, at=manila("2026-07-21 09:00"))

    assert (second.reference, second.filed_at) == (first.reference, FILED_AT)
    assert Notice.objects.count() == audit.trail(first).filter(action="claim.filed").count() == 1


def test_starting_twice_gives_the_same_draft(steps):
    assert steps.draft().pk == steps.draft().pk


def test_intervals_in_a_live_claim_cannot_be_claimed_again(steps):
    steps.filed()
    with refused("nothing_to_claim"):
        steps.draft()
    assert Claim.objects.count() == 1


def test_the_database_keeps_an_interval_out_of_two_live_claims(steps):
    run, other = steps.filed().runs.first(), steps.filed(steps.draft(Category.OUT_OF_MERIT))
    overlap = {"unit": run.unit, "first_interval": run.last_interval, "last_interval": run.last_interval}
    with pytest.raises(IntegrityError, match="interval_in_one_live_claim"), transaction.atomic():
        ClaimedRun.objects.create(claim=other, held=True, **overlap)


def test_intervals_found_later_go_into_a_supplementary_claim(steps):
    first = steps.filed()
    import_rows(
        constrained_on=["2026-06-25 11:00,LUZON,AGOS_G2,G,16000"],
        prices=["2026-06-25 11:00,LUZON,AGOS_G2,PSM,4000,12"],
        quantities=["2026-06-25 11:00,AGOS_G2,1,0,0,12"],
    )
    second = steps.filed()

    assert (second.claimed_php, second.assessment.intervals) == (Decimal("6000.00"), 1)
    assert Claim.objects.get(pk=first.pk).assessment.intervals == 4


def test_an_interval_that_revised_data_moves_up_the_hierarchy_follows_it(steps):
    lower = steps.filed(steps.draft(Category.OUT_OF_MERIT))
    import_rows(constrained_on=["2026-06-25 18:00,LUZON,AGOS_G1,G,16000"])
    lower.refresh_from_db()
    assert stored_intervals(lower.assessment)["status"].to_list() == ["counted", "lapsed"]

    higher = steps.filed()
    lower.refresh_from_db()
    assert (higher.assessment.intervals, lower.assessment.intervals) == (5, 1)
    assert audit.trail(lower).filter(action="claim.intervals_moved").exists()


def test_a_unit_left_out_of_a_claim_can_be_claimed_in_another(steps, people):
    first = steps.filed(save(steps.draft(), people.generator, {"AGOS_G1": costs()}))
    assert (first.claimed_php, steps.filed().claimed_php) == (Decimal("90000.00"), Decimal("12000.00"))


def test_a_rivals_unit_cannot_be_put_in_a_draft(steps, people):
    with refused("unit_does_not_qualify"):
        save(steps.draft(), people.generator, {"BAYAN_G1": costs()})


def test_a_draft_cannot_be_started_for_another_company(steps, people):
    claim = steps.draft()
    with pytest.raises(Http404):
        drafting.start_draft(
            claimant=claim.claimant,
            period=claim.billing_period,
            category=claim.kind,
            by=people.rival,
            at=FILED_AT,
        )


def test_with_incomplete_data_the_claimant_must_state_its_amount(steps, people):
    import_rows(constrained_on=["2026-06-25 11:00,LUZON,AGOS_G2,G,16000"])
    draft = steps.draft()
    with refused("amount_needed"):
        steps.filed(draft)
    assert steps.filed(save(draft, people.generator, claimed_php=Decimal(110000))).claimed_php == 110000


def test_a_claim_is_not_filed_for_another_amount_than_was_shown(steps, people):
    with refused("amount_changed"):
        filing.submit(claim_id=steps.draft().pk, expected_php=Decimal(1), by=people.generator, at=FILED_AT)


def test_a_refused_filing_leaves_no_gap_in_the_numbers(steps, people):
    draft = save(steps.draft(), people.generator, {"AGOS_G1": costs(fuel=1, vom=0)})
    with refused("amount_needed"):
        steps.filed(draft)
    assert steps.filed(save(draft, people.generator)).reference == "AC-2026-00001"


def test_a_paper_claim_is_judged_by_the_day_that_it_arrived(steps, people):
    issue_final_statement(date(2026, 7, 13))
    draft = steps.draft(by=people.reviewer, at=LATE)
    for wrong in (None, date(2026, 8, 2)):
        with refused("date_of_receipt"):
            filing.submit(claim_id=draft.pk, received_date=wrong, by=people.reviewer, at=LATE)
    with refused("received_too_early"):
        filing.submit(claim_id=draft.pk, received_date=date(2026, 6, 1), by=people.reviewer, at=LATE)

    claim = filing.submit(claim_id=draft.pk, received_date=date(2026, 7, 31), by=people.reviewer, at=LATE)
    assert (claim.state, claim.on_paper, claim.next_due_date) == (State.FILED, True, date(2026, 9, 29))


def test_a_claimant_cannot_choose_its_own_date_of_receipt(steps, people):
    issue_final_statement(date(2026, 7, 13))
    claim = filing.submit(
        claim_id=steps.draft().pk, received_date=date(2026, 7, 1), by=people.generator, at=LATE
    )
    assert claim.state == State.WAIVED


def test_withdrawal_releases_the_intervals_and_cannot_be_undone(steps, people):
    claim = filing.withdraw(claim_id=steps.filed().pk, reason="Wrong costs", by=people.generator, at=FILED_AT)

    assert "Wrong costs" in notice_of("waiver")
    with refused("withdrawn"):
        filing.reinstate(claim_id=claim.pk, reason="Asked", by=people.reviewer, at=FILED_AT)
    assert steps.filed().claimed_php == Decimal("102000.00")


def test_a_waived_claim_is_reinstated_only_once_the_calendar_shows_it_in_time(steps, people):
    issue_final_statement(date(2026, 7, 13))
    claim, at = steps.filed(at=manila("2026-08-03 10:00")), manila("2026-08-05 10:00")
    with refused("still_late"):
        filing.reinstate(claim_id=claim.pk, reason="Typhoon", by=people.reviewer, at=at)

    CalendarDay.objects.create(date=date(2026, 7, 22), working=False, reason="Typhoon")
    claim = filing.reinstate(claim_id=claim.pk, reason="Typhoon", by=people.reviewer, at=at)

    assert (claim.state, claim.waiver, claim.received_date) == (State.FILED, "", date(2026, 8, 3))
    assert claim.assessment.amount_php == Decimal("102000.00")
    assert "22 Jul 2026 (Typhoon)" in notice_of("acknowledgement")
    with refused("nothing_to_claim"):
        steps.draft()


def test_a_draft_can_be_discarded_but_a_filed_claim_cannot(steps, people):
    drafting.discard_draft(claim_id=steps.draft().pk, by=people.generator, at=FILED_AT)
    assert not Claim.objects.exists()
    with refused("wrong_state"):
        drafting.discard_draft(claim_id=steps.filed().pk, by=people.generator, at=FILED_AT)
