from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from claims.models import Claim
from claims.operations import corresponding, documents, drafting, filing
from claims.queries.assessing import work_out_draft
from claims.queries.entitlements import open_entitlements
from claims.queries.surveying import Survey
from claims.queries.to_do import to_do
from market.models import CalendarDay, ParameterChange
from market.operations.withdrawing import withdraw_import
from market.queries.stored_data import StoredData
from market.signals import rules_changed
from rulebook.categories import Category
from rulebook.periods import BillingPeriod
from tests.fixtures import FILED_AT, REVIEWED_AT, costs, import_rows, issue_final_statement, manila, run_jobs

JULY = {
    "prices": ["2026-07-01 10:05,LUZON,AGOS_G1,OK,4000,60"],
    "instructions": ["2026-07-01 10:05,CLUZ,AGOS_G1,60,MOT RAISE,SO INSTRUCTION"],
    "quantities": ["2026-07-01 10:05,AGOS_G1,5,0,0,60"],
}


def unclaimed(user, at=FILED_AT):
    found = open_entitlements(at=at, claimant=user.participant)
    return {(str(each.period), each.category): each for each in found}


def test_an_import_shows_what_each_company_could_claim_until_each_day_expires(steps, people):
    issue_final_statement(date(2026, 7, 13))

    assert [
        (
            each.claimant.code,
            each.intervals,
            each.eligible_mwh,
            each.estimate_php,
            each.deadline.date,
            each.region,
        )
        for each in open_entitlements(at=FILED_AT)
    ] == [
        ("AGOS", 4, 17, 102_000, date(2026, 7, 31), "LUZON"),
        ("BAYAN", 1, 3, 18_000, date(2026, 7, 31), "LUZON"),
        ("AGOS", 2, 10, 60_000, date(2027, 6, 24), "LUZON"),
    ]
    CalendarDay.objects.create(date=date(2026, 7, 22), working=False, reason="Typhoon")
    assert len(unclaimed(people.rival, manila("2026-08-03 23:59"))) == 1
    assert not unclaimed(people.rival, manila("2026-08-04 00:00"))
    (last,) = open_entitlements(at=manila("2027-06-25 12:00"))
    assert (last.intervals, last.estimate_php, last.deadline.date) == (1, 30_000, date(2027, 6, 25))
    assert not open_entitlements(at=manila("2027-06-26 00:00"))


def test_filing_and_withdrawing_show_before_any_job_has_run(steps, people):
    draft, key = steps.draft(), ("2026-06", Category.PRICE_SUBSTITUTION)
    drafting.save_draft(claim_id=draft.pk, costs={"AGOS_G1": costs()}, by=people.generator, at=FILED_AT)
    steps.filed(draft)
    assert [unit.name for unit in unclaimed(people.generator)[key].units] == ["AGOS_G2"]
    assert unclaimed(people.rival)[key].intervals == 1

    filing.withdraw(claim_id=draft.pk, reason="Wrong costs", by=people.generator, at=FILED_AT)
    assert unclaimed(people.generator)[key].intervals == 4


def test_without_imported_costs_the_estimate_is_at_the_companys_own_last_rates(steps, people):
    import_rows(**JULY)
    key = ("2026-07", Category.OUT_OF_MERIT)
    assert unclaimed(people.generator)[key].estimate_php is None

    draft = steps.draft()
    drafting.save_draft(
        claim_id=draft.pk, costs={"AGOS_G1": costs(7000, 0, 999)}, by=people.generator, at=FILED_AT
    )
    steps.filed(draft)
    found = unclaimed(people.generator)[key]
    assert (found.estimate_php, found.estimate_basis) == (15_000, "At the rates of AC-2026-00001")

    import_rows(capacity=["20260701,BAYAN,AGOS_G1,100"])
    assert key not in unclaimed(people.generator)
    assert unclaimed(people.rival)[key].estimate_php is None


@pytest.mark.parametrize(("floor", "amount"), [("unit", "22100.49"), ("interval", "72100.49")])
def test_the_estimate_is_what_the_engine_makes_of_the_draft(steps, people, floor, amount):
    import_rows(
        prices=["2026-06-25 10:10,LUZON,AGOS_G1,PSM,20000.001,60"],
        costs=["2026-06,AGOS_G1,price_substitution,9500,500,100,0.49"],
    )
    ParameterChange.objects.create(
        name="amount_floor", value=floor, effective_date=date(2026, 6, 1), clause="x"
    )
    rules_changed.send(ParameterChange)
    run_jobs(FILED_AT)

    estimate = unclaimed(people.generator)["2026-06", Category.PRICE_SUBSTITUTION].estimate_php
    assert estimate == work_out_draft(steps.draft(), FILED_AT.date()).amount_php == Decimal(amount)


def test_the_engine_runs_only_for_the_periods_that_a_change_affects(market, monkeypatch):
    passes, engine = [], StoredData.pieces
    monkeypatch.setattr(
        StoredData, "pieces", lambda *args, **more: passes.append(str(args[1])) or engine(*args, **more)
    )
    import_rows(**JULY)
    import_rows(period_totals=["2026-06,CITY,5"], capacity=["20260901,AGOS,AGOS_G1,100"])
    rules_changed.send(CalendarDay)
    run_jobs(FILED_AT)

    assert passes == ["2026-07"]


def test_a_survey_catches_up_with_a_claim_filed_while_it_was_working(steps):
    def units(survey):
        return sorted((day.unit.name, day.category, day.intervals) for day in survey.unclaimed_days())

    survey = Survey(BillingPeriod(2026, 6))
    steps.filed()

    assert units(survey) == [
        ("AGOS_G1", "out_of_merit", 1),
        ("AGOS_G1", "out_of_merit", 1),
        ("BAYAN_G1", "price_substitution", 1),
    ]


def test_a_period_whose_only_data_is_withdrawn_has_nothing_left_to_claim(people, market):
    mistake, key = import_rows(**JULY), ("2026-07", Category.OUT_OF_MERIT)
    assert key in unclaimed(people.generator)

    withdraw_import(import_id=mistake.pk, reason="Wrong month", by=people.admin, at=FILED_AT)
    run_jobs(FILED_AT)
    assert key not in unclaimed(people.generator)


def test_an_interval_that_the_hierarchy_moves_is_offered_with_a_warning_until_its_claim_is_decided(
    steps, people, client, time_machine
):
    time_machine.move_to(FILED_AT)
    claim = steps.filed(steps.draft(Category.OUT_OF_MERIT))
    import_rows(constrained_on=["2026-06-25 18:00,LUZON,AGOS_G1,G,16000"])
    client.force_login(people.generator)

    text = client.get(reverse("claims:entitlements")).text
    assert "its deadline applies, not one year" in text
    assert "₱132,000.00" in text
    assert "BAYAN" not in text
    steps.decided(steps.recommended(steps.validating(claim)))
    assert unclaimed(people.generator)["2026-06", Category.PRICE_SUBSTITUTION].displaced == 0


def test_home_lists_what_to_do_by_deadline_in_a_constant_number_of_queries(
    steps, people, client, time_machine
):
    def tasks(at):
        found = to_do(people.generator, open_entitlements(at=at, claimant=people.generator.participant), at)
        return [(each.kind, each.due_date) for each in found]

    def queries():
        with CaptureQueriesContext(connection) as made:
            assert "BAYAN" not in client.get(reverse("claims:list")).text
        return len(made)

    issue_final_statement(date(2026, 7, 13))
    assert tasks(FILED_AT) == [("entitlement", date(2026, 7, 31))]
    draft = steps.draft()
    assert tasks(FILED_AT) == [("draft", date(2026, 7, 31))]
    assert tasks(REVIEWED_AT) == [("late_draft", date(2026, 7, 31))]

    claim = steps.paper(steps.taken_up(steps.filed(draft)), codes=["invoices", "vom_list"])
    time_machine.move_to(REVIEWED_AT)
    client.force_login(people.generator)
    steps.draft(Category.OUT_OF_MERIT)
    before = queries()
    paper = claim.requirements.get(code="invoices").papers.get()
    documents.find_deficient(
        claim_id=claim.pk, paper_id=paper.pk, reason="Unsigned", by=people.reviewer, at=REVIEWED_AT
    )
    due = date(2026, 9, 18)
    assert tasks(REVIEWED_AT) == [("deficient", due), ("paper", due), ("draft", date(2027, 6, 24))]
    assert tasks(manila("2026-09-19 09:00")) == [("draft", date(2027, 6, 24))]

    asked = {"text": "Which <i>tank?", "due_date": date(2026, 8, 25)}
    corresponding.ask(claim_id=claim.pk, **asked, by=people.reviewer, at=REVIEWED_AT)
    assert tasks(REVIEWED_AT)[0] == ("question", date(2026, 8, 25))
    assert "Which &lt;i&gt;tank?" in client.get(reverse("claims:list")).text

    import_rows(**JULY)
    steps.filed(Claim.objects.get(state="draft"))
    steps.filed(steps.draft(by=people.rival))
    steps.draft(Category.OUT_OF_MERIT, period="2026-07")
    assert queries() == before
