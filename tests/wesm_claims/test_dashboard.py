from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import load_workbook

from accounts.models import Participant
from billing.models import ApprovedClaim
from billing.operations.payments import record_payment
from billing.queries import accounts, balances, outlook
from claims.models import Claim
from claims.operations import deciding, documents, filing
from market.operations.rules import rule_on_day
from rulebook.categories import Category
from rulebook.periods import BillingPeriod
from tests import small_market
from tests.billing.books import Books, after, party
from tests.billing.test_money import go_live, old_claim
from tests.fixtures import DECIDED_AT, REVIEWED_AT, Steps, import_rows, manila
from tests.pdfs import text_of
from wesm_claims.dashboards.charts import CHARTS, SECTIONS
from wesm_claims.dashboards.facts import Facts, Filters
from wesm_claims.dashboards.report import report_html
from wesm_claims.dashboards.results import Result

NOW = manila("2026-09-15 09:00")


@pytest.fixture
def steps(people):
    """AGOS_G2 is in the Visayas here, so AGOS's claim of 102,000.00 has 12,000.00 there."""
    import_rows(
        **{
            layout: [row.replace("LUZON,AGOS_G2", "VISAYAS,AGOS_G2") for row in rows]
            for layout, rows in small_market.ROWS.items()
        }
    )
    return Steps(people)


def table(slug, facts):
    result = Result(CHARTS[slug], facts)
    return {
        line.label: list(line.figures.values()) for line in (*result.lines, result.total) if not line.is_empty
    }


def test_the_charts_agree_with_each_other_and_with_the_claims_behind_them(steps, people):
    steps.decided(amount_php=Decimal("100000.01"))
    steps.validating(steps.filed(steps.draft(by=people.rival)))
    steps.draft(Category.OUT_OF_MERIT)
    facts = Facts(at=NOW)

    whole = [2, Decimal("120000.00"), Decimal("100000.01")]
    assert [table(chart.slug, facts)["Total"] for chart in SECTIONS["Claims and pesos"]] == [whole] * 6
    visayas = [1, Decimal("12000.00"), Decimal("11764.71")]
    assert table("region", facts) == {
        "Luzon": [2, 108000, Decimal("88235.30")],
        "Visayas": visayas,
        "Total": whole,
    }
    assert table("state", Facts(at=NOW, filters=Filters(region="VISAYAS")))["Approved"] == visayas
    assert table("state", Facts(at=NOW, filters=Filters(first_period="2026-07"))) == {}
    assert table("approved", facts)["Total"][3:] == [Decimal("1999.99"), Decimal("98.0")]
    assert table("on-time", facts)["Sep 2026"] == [1, 0, 1, 0]
    assert table("overdue", facts)["8 to 14 days"] == [1, 18000]
    assert table("overdue", Facts(at=manila("2026-09-07 23:59"))) == {}
    assert table("age", facts)["31 to 60 days"] == table("reviewers", facts)["reviewer"] == [1, 1, 18000]
    assert table("unfiled", facts)["AGOS"] == [1, 10, 60000, 0]
    for chart in CHARTS.values():
        result = Result(chart, facts)
        for line in result.lines:
            assert len(chart.listing.records(result.behind(line.key))) == line.cells[0].figure


def test_pages_and_workbooks_follow_the_filters_in_as_many_queries_for_any_claims(
    steps, people, client, time_machine
):
    time_machine.move_to(NOW)
    Participant.objects.filter(code="AGOS").update(name="=1+1 <b>")
    client.force_login(people.manager)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert "=1+1 &lt;b&gt;" in client.get(reverse("dashboards:overview")).text
        return len(captured)

    own = steps.validating()
    for_one = queries()
    rivals = steps.decided(steps.recommended(steps.validating(steps.filed(steps.draft(by=people.rival)))))
    assert queries() == for_one

    listed = client.get(reverse("dashboards:records", args=["region"]), {"key": "VISAYAS"}).text
    assert (own.reference in listed, "₱12,000.00" in listed, rivals.reference in listed) == (
        True,
        True,
        False,
    )
    exported = client.get(
        reverse("dashboards:chart_workbook", args=["claimant"]), {"claimant": own.claimant_id}
    )
    summary, claims, filters = load_workbook(BytesIO(exported.content))
    assert list(summary.values)[1:] == [("=1+1 <b>", 1, 102000, 0), ("Total", 1, 102000, 0)]
    assert summary["A2"].data_type == "s"
    assert [row[0] for row in claims.values] == ["Claim", own.reference]
    assert ("Claimant", "=1+1 <b>") in filters.values
    assert (
        len(load_workbook(BytesIO(client.get("/dashboard/all.xlsx").content)).worksheets) == len(CHARTS) + 1
    )
    for slug in ("on-time", "unfiled", "overdue"):
        for route in ("chart", "records", "records_workbook"):
            assert client.get(reverse(f"dashboards:{route}", args=[slug])).status_code == 200

    wrong = client.get(reverse("dashboards:overview"), {"claimant": "x"}).text
    assert "Correct the filter" in wrong
    assert "₱" not in wrong
    for missing in ("charts/none/", "charts/state/list/?key=draft", "reports/2026-10.pdf", "reports/x.pdf"):
        assert client.get(f"/dashboard/{missing}").status_code == 404
    client.force_login(people.reviewer)
    for forbidden in ("", "all.xlsx", "charts/state/list/", "reports/", "reports/2026-08.pdf"):
        assert client.get(f"/dashboard/{forbidden}").status_code == 403


def test_a_months_report_stays_as_the_month_ended_whatever_happens_later(steps, people, client, time_machine):
    later, printed = manila("2026-10-02 09:00"), manila("2026-11-05 09:00")
    overdue, rivals = steps.validating(), steps.taken_up(steps.filed(steps.draft(by=people.rival)))
    withdrawn = steps.filed(steps.draft(Category.OUT_OF_MERIT), at=REVIEWED_AT)
    months = [BillingPeriod(2026, month) for month in (8, 9)]
    august = report_html(months[0], at=printed)
    documents.require_document(claim_id=rivals.pk, title="Logbook", by=people.reviewer, at=NOW)
    september = report_html(months[1], at=printed)

    steps.paper(rivals, date(2026, 8, 3), at=later)
    filing.withdraw(claim_id=withdrawn.pk, reason="Mistaken", by=people.generator, at=later)
    rule_on_day(day=date(2026, 8, 25), working=False, reason="Typhoon", by=people.reviewer, at=later)
    steps.decided(steps.recommended(overdue, at=later), at=later)
    deciding.reopen(claim_id=overdue.pk, reason="Recourse upheld", by=people.approver, at=later)
    steps.filed(steps.draft(Category.OUT_OF_MERIT), at=later)

    assert Claim.objects.count() == 4
    assert [report_html(month, at=printed) for month in months] == [august, september]
    time_machine.move_to(printed)
    client.force_login(people.manager)
    words = " ".join(text_of(client.get(reverse("dashboards:report", args=["2026-09"])).content).split())
    assert "As they stood at the end of 30 Sep 2026" in words
    assert "Under validation 20 Jul 2026 7 Sep 2026 23 ₱102,000.00" in words
    assert "Likely claims not yet filed</h3>" in report_html(BillingPeriod(2026, 11), at=printed)
    assert "No claim has been filed." in report_html(BillingPeriod(2026, 6), at=printed)


def assert_money_agrees_with_billing(at):
    facts, today = Facts(at=at), at.date()
    claims, members = balances.reconcile(ApprovedClaim.objects.all()), accounts.ageing(today)
    billed, collected, arrears, forecast = (
        Result(CHARTS[slug], facts) for slug in ("billed", "collected", "arrears", "forecast")
    )

    def listed(result):
        records = result.chart.listing.records(result.rows)
        return {reference: amount for reference, amount in records["reference", "amount"].rows() if amount}

    assert listed(collected) == {str(each.claim): each.collected for each in claims if each.collected}
    assert listed(billed) == {
        str(each.claim): total for each in claims if (total := each.outstanding + each.collected)
    }
    assert [line.named["outstanding"].figure for line in arrears.lines] == [
        sum(band) for band in zip(*(each.bands for each in members), strict=True)
    ]
    assert arrears.total.named["overdue"].figure == sum(each.overdue for each in members)
    assert {line.key: [cell.figure for cell in line.cells[2:]] for line in forecast.lines} == {
        str(each.period): [each.provisional_php, each.amount_php]
        for each in outlook.expected_collections(outlook.coming_periods(today))
        if each.amount_php
    }


def test_money_agrees_with_billing_and_each_month_keeps_its_own(market, people, client, time_machine):
    books, slugs = Books(people, DECIDED_AT), ("billed", "collected", "arrears", "forecast")
    claim = Steps(people).decided()
    go_live(books, old_claim())
    bounced = books.pay("CITY", 90)
    assert table("billed", Facts(at=books.at)) == {"Before this system": [1, 290], "Total": [1, 290]}
    assert table("collected", Facts(at=books.at))["Oct 2026"] == [1, 90, 0, 90]
    assert_money_agrees_with_billing(books.at)

    books.bill("2026-10")
    books.reverse(bounced)
    books.pay("COOP", "20.01")
    november_end, printed = manila("2026-11-30 23:59"), manila("2027-04-01 09:00")
    as_it_stood = [table(slug, Facts(at=november_end)) for slug in slugs]
    assert as_it_stood[1]["Nov 2026"] == [1, Decimal("20.01"), -90, Decimal("-69.99")]
    november = report_html(BillingPeriod(2026, 11), at=printed)
    assert "Collected in the month<strong>-₱69.99" in november

    books.at = after("2026-11")
    late = {"amount_php": Decimal(7), "received_date": date(2026, 11, 27), "bank_reference": "LATE"}
    record_payment(member=party("COOP"), **late, **books.officer)
    totals = [row.replace("2026-10", "2026-12") for row in small_market.ROWS["period_totals"]]
    import_rows(at=books.at, period_totals=totals)
    books.bill("2026-11", "2026-12")
    books.pay("CITY", 70000)
    books.pay_out()
    books.correct(claim, "50000.03")
    assert_money_agrees_with_billing(books.at)
    books.bill("2027-01", "2027-02")
    assert_money_agrees_with_billing(books.at)
    assert table("billed", Facts(at=books.at))["Mar 2027"][1] < 0
    assert [table(slug, Facts(at=november_end, past=True)) for slug in slugs] == as_it_stood
    assert report_html(BillingPeriod(2026, 11), at=printed) == november

    time_machine.move_to(books.at)
    client.force_login(people.manager)
    only_old = {"last_period": "2026-03", "region": "LUZON"}
    assert "₱290.00 from before this system" in client.get(reverse("dashboards:overview"), only_old).text
    for slug in slugs:
        assert "region filter does not apply" in client.get(f"/dashboard/charts/{slug}/list/", only_old).text
    summary, claims, filters = load_workbook(
        BytesIO(client.get("/dashboard/charts/billed.xlsx", only_old).content)
    )
    assert (list(summary.values)[-1], [row[0] for row in claims.values]) == (
        ("Total", 1, 490),
        ["Claim", "OLD-1"],
    )
    assert ("Region does not apply to", "Billed") in filters.values
