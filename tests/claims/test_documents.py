import hashlib
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.base import ContentFile

from claims.models import Claim, PaperCopy, State
from claims.operations import documents
from claims.queries.progress import progress_of
from market.models import CalendarDay, ParameterChange
from market.signals import rules_changed
from records import files
from rulebook.categories import Category
from rulebook.documents import Cost
from tests.fixtures import CERTIFIER, REVIEWED_AT, import_rows, manila, notice_of, refused, run_jobs
from tests.pdfs import blank_pdf

LAST_DAY, AFTER = date(2026, 9, 18), manila("2026-09-21 09:00")


def upload(claim, content, name="bill.pdf", *, code="invoices", at=REVIEWED_AT, **more):
    return documents.upload_scan(
        claim_id=claim.pk,
        requirement_id=claim.requirements.get(code=code).pk,
        upload=ContentFile(content, name),
        by=claim.created_by,
        at=at,
        **more,
    )


def start(claim, people, at=REVIEWED_AT):
    return documents.start_validation(claim_id=claim.pk, by=people.reviewer, at=at)


def deficient(claim, people, code, at):
    paper = PaperCopy.objects.get(requirement__code=code)
    return documents.find_deficient(
        claim_id=claim.pk, paper_id=paper.pk, reason="Unsigned", by=people.reviewer, at=at
    )


@pytest.mark.parametrize(
    ("category", "codes"),
    [
        (Category.PRICE_SUBSTITUTION, ["fuel_report_by_finance", "invoices", "vom_list"]),
        (Category.OUT_OF_MERIT, ["fuel_report", "invoices", "erc_rate_or_vom_list"]),
    ],
)
def test_the_checklist_follows_the_category(steps, category, codes):
    assert [each.code for each in steps.filed(steps.draft(category)).requirements.all()] == codes


def test_an_erc_issuance_replaces_the_documents_and_decision_period_for_its_trading_days(steps):
    import_rows(
        units=["AGOS_G2,OIL,"],
        prices=["2026-06-10 10:05,LUZON,AGOS_G2,SEC,7000,12"],
        quantities=["2026-06-10 10:05,AGOS_G2,1,0,0,12"],
        costs=["2026-06,AGOS_G2,price_mitigation,9500,500,0,0"],
    )
    issuance = {
        "effective_date": date(2026, 6, 1),
        "until_date": date(2026, 6, 15),
        "prevails": True,
        "clause": "ERC 1",
    }
    ParameterChange.objects.create(name="mitigation_documents", value="invoices", **issuance)
    ParameterChange.objects.create(name="mitigation_decision_business_days", value="10", **issuance)

    claim = steps.validating(steps.filed(steps.draft(Category.PRICE_MITIGATION)))

    assert [each.code for each in claim.requirements.all()] == ["invoices"]
    assert claim.decision_due_date == date(2026, 8, 24)


def test_a_scan_is_kept_untouched_with_its_checksum(steps):
    content = blank_pdf()
    stored = upload(steps.filed(), content, "Peña's bill, final.pdf").file

    assert (stored.name, stored.content_type) == ("Peña's bill, final.pdf", "application/pdf")
    assert (files.read(stored), stored.sha256) == (content, hashlib.sha256(content).hexdigest())


def test_the_same_name_makes_a_new_version_and_the_same_file_makes_nothing(steps):
    claim, first, second = steps.filed(), blank_pdf(100), blank_pdf(300)
    versions = [upload(claim, content) for content in (first, first, second)]

    assert [version.number for version in versions] == [1, 1, 2]
    assert files.read(versions[0].file) == first


def test_a_fuel_report_for_price_substitution_names_who_certified_it(steps):
    claim = steps.filed()
    with refused("certifier_missing"):
        upload(claim, blank_pdf(), code="fuel_report_by_finance")
    version = upload(claim, blank_pdf(), code="fuel_report_by_finance", certifier=CERTIFIER)
    assert version.certifier_title == "Vice President of Finance"


def test_validation_cannot_start_on_scans_alone(steps, people):
    claim = steps.taken_up()
    for requirement in claim.requirements.all():
        upload(claim, blank_pdf(), code=requirement.code, certifier=CERTIFIER)
    steps.paper(claim, codes=["invoices", "vom_list"])

    with refused("paper_missing") as refusal:
        start(claim, people, at=manila("2026-09-18 23:59:59"))
    assert "Fuel consumption and inventory report" in str(refusal.value)


def test_the_decision_clock_starts_when_the_last_copy_arrived_not_when_it_was_logged(steps):
    claim = steps.paper(steps.filed(), date(2026, 8, 3), codes=["invoices"])
    assert claim.decision_due_date is None

    claim = steps.paper(claim, date(2026, 8, 14), at=manila("2026-09-01 09:00"))
    assert claim.decision_due_date == date(2026, 9, 7)


def test_a_second_copy_does_not_restart_the_decision_clock(steps):
    claim = steps.paper(steps.paper(steps.filed()), date(2026, 8, 19))
    assert claim.decision_due_date == date(2026, 9, 7)


def test_logging_the_same_delivery_twice_logs_it_once(steps):
    steps.paper(steps.paper(steps.filed()))
    assert PaperCopy.objects.count() == 3


@pytest.mark.parametrize("day", [date(2026, 7, 19), date(2026, 8, 21)])
def test_paper_cannot_arrive_before_the_claim_or_in_the_future(steps, day):
    with refused("date_of_receipt"):
        steps.paper(steps.filed(), day)


def test_paper_that_arrived_on_the_last_day_counts_even_if_logged_later(steps, people):
    claim = start(steps.paper(steps.taken_up(), LAST_DAY, at=AFTER), people, AFTER)
    assert claim.assessment.amount_php == Decimal("102000.00")


def test_a_late_document_is_kept_and_marked_but_supports_no_amount(steps, people):
    claim = steps.paper(steps.taken_up(), codes=["fuel_report_by_finance", "invoices"])
    upload(claim, blank_pdf(), code="vom_list", at=AFTER)
    steps.paper(claim, date(2026, 9, 19), codes=["vom_list"], at=AFTER)

    claim = start(claim, people, AFTER)

    line = progress_of(claim, AFTER).checklist[-1]
    assert (line.status, line.scans[0][1], line.papers[0][1]) == ("late", True, True)
    assert claim.assessment.amount_php == Decimal("93500.00")  # 17 MWh without the 500 of variable O&M.
    assert "A3" in claim.assessment.assumptions
    assert claim.decision_due_date == date(2026, 10, 8)
    with refused("amount_out_of_range"):
        steps.recommended(claim, amount_php=Decimal("93500.01"), at=AFTER)
    steps.decided(steps.recommended(claim, at=AFTER), at=AFTER)
    assert "Variable O&M cost counts as zero" in notice_of("decision")


def test_a_deficient_document_stops_the_clock_until_a_sound_copy_arrives(steps, people):
    claim = deficient(steps.recommended(), people, "invoices", REVIEWED_AT)
    assert (claim.state, claim.recommendation, claim.decision_due_date) == (
        State.DOCUMENTS_PENDING,
        None,
        None,
    )

    claim = steps.paper(claim, date(2026, 8, 20), codes=["invoices"])
    assert start(claim, people).decision_due_date == date(2026, 9, 11)


def test_a_document_found_deficient_after_the_period_takes_its_costs_with_it(steps, people):
    claim = deficient(steps.validating(), people, "invoices", AFTER)
    assert (claim.state, claim.assessment.amount_php) == (State.UNDER_VALIDATION, 0)


def test_a_deficiency_found_after_the_period_does_not_buy_the_operator_time(steps, people):
    assert deficient(steps.validating(), people, "vom_list", AFTER).decision_due_date == date(2026, 9, 7)


def test_a_reviewer_may_require_more_only_while_the_period_runs(steps, people):
    ask = {"claim_id": steps.validating().pk, "supports": [Cost.STARTUP], "by": people.reviewer}
    claim = documents.require_document(title="System Operator log", **ask, at=REVIEWED_AT)
    assert (claim.state, claim.requirements.count()) == (State.DOCUMENTS_PENDING, 4)

    with refused("period_ended"):
        documents.require_document(title="More", **ask, at=AFTER)


def test_stored_deadlines_follow_the_calendar(steps):
    claim = steps.validating()
    CalendarDay.objects.create(date=date(2026, 8, 25), working=False, reason="Typhoon")
    rules_changed.send(CalendarDay)
    run_jobs(REVIEWED_AT)

    assert Claim.objects.get(pk=claim.pk).next_due_date == date(2026, 9, 8)
