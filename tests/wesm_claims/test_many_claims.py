from datetime import timedelta
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from claims.models import Claim
from claims.operations import recourse
from claims.queries.queue import claimants_of, periods_of
from claims.views import home
from rulebook.categories import Category
from tests.billing.books import Books
from tests.billing.test_money import go_live, old_claim
from tests.fixtures import DECIDED_AT, FILED_AT, REVIEWED_AT
from wesm_claims import desk
from wesm_claims.dashboards import readings
from wesm_claims.dashboards.charts import CHARTS
from wesm_claims.dashboards.facts import Facts, Filters
from wesm_claims.dashboards.models import Reading
from wesm_claims.dashboards.results import Result


def test_a_stored_reading_has_the_same_figures_and_lists_as_the_tables_under_any_filter(steps, people):
    claim, books = steps.decided(), Books(people, DECIDED_AT)
    steps.filed(steps.draft(by=people.rival))
    go_live(books, old_claim())
    books.bill("2026-10")
    books.pay("COOP", "20.01")
    reading = readings.take(at=books.at)

    def shown(facts):
        results = [Result(chart, facts) for chart in CHARTS.values()]
        return [(repr(each.sheet().rows), list(each.chart.listing.sheet(each.rows).rows)) for each in results]

    for filters in (
        Filters(),
        Filters(last_period="2026-03", region="VISAYAS"),
        Filters(claimant=claim.claimant_id, category=claim.category, first_period="2026-06"),
    ):
        assert shown(readings.StoredFacts(reading, filters)) == shown(Facts(at=books.at, filters=filters))
    for chart in CHARTS.values():
        listing, rows = chart.listing, Result(chart, readings.StoredFacts(reading, Filters())).rows
        paged = [listing.part(rows, start, 1) for start in range(listing.count(rows))]
        assert [line for part in paged for line in listing.lines(part)] == list(
            listing.lines(listing.records(rows))
        )


def test_a_large_sites_dashboard_says_when_it_was_read_and_is_never_left_behind(
    steps, people, client, time_machine, monkeypatch
):
    monkeypatch.setattr(readings, "READ_LIVE_UP_TO", 0)
    client.force_login(people.manager)

    def listed(minutes):
        time_machine.move_to(REVIEWED_AT + timedelta(minutes=minutes), tick=False)
        return client.get(reverse("dashboards:records", args=["state"])).text

    first = steps.filed()
    assert first.reference in listed(0)
    second = steps.filed(steps.draft(by=people.rival))
    before_the_worker = listed(5)
    assert second.reference not in before_the_worker
    assert "09:00; later changes show within a few minutes" in before_the_worker

    readings.keep_fresh(at=REVIEWED_AT + timedelta(minutes=5))
    readings.keep_fresh(at=REVIEWED_AT + timedelta(minutes=5))
    assert (second.reference in listed(6), Reading.objects.count()) == (True, 2)

    third = steps.filed(steps.draft(Category.OUT_OF_MERIT))
    assert third.reference in listed(36), "With the worker down, the page reads for itself."
    assert Reading.objects.count() == 2
    Reading.objects.update(shape="an earlier version", summary={})
    assert third.reference in listed(37)


def test_lists_are_cut_short_with_a_way_to_the_rest_in_as_many_queries_for_any_claims(
    steps, people, client, time_machine, monkeypatch
):
    monkeypatch.setattr(readings, "READ_LIVE_UP_TO", 0)
    for module, limit in ((home, "_TASKS_SHOWN"), (home, "_CLAIMS_A_PAGE")):
        monkeypatch.setattr(module, limit, 1)
    monkeypatch.setattr(desk, "_SHOWN", 1)
    time_machine.move_to(FILED_AT)
    own = steps.filed()
    pages = {
        people.reviewer: ["/admin/", "/admin/claims/claim/", "/admin/claims/claim/?q=c-2026"],
        people.generator: ["/claims/", own.get_absolute_url()],
        people.manager: ["/dashboard/", "/dashboard/?region=LUZON"],
    }

    def queries():
        readings.take(at=FILED_AT)
        counts = {}
        for user, addresses in pages.items():
            client.force_login(user)
            for address in addresses:
                with CaptureQueriesContext(connection) as captured:
                    assert client.get(address).status_code == 200
                counts[address] = len(captured)
        return counts

    for_one = queries()
    rivals = steps.decided(
        steps.recommended(steps.validating(steps.filed(steps.draft(by=people.rival)))), amount_php=Decimal(1)
    )
    recourse.seek_recourse(
        claim_id=rivals.pk, grounds="Too low", amount_php=Decimal(5), by=people.rival, at=DECIDED_AT
    )
    steps.draft(Category.OUT_OF_MERIT)
    assert queries() == for_one

    client.force_login(people.generator)
    first, rest = client.get("/claims/"), client.get("/claims/", {"tasks": "all", "open": 2})
    assert [len(each.context["tasks"]) for each in (first, rest)] == [1, 2]
    assert first.context["tasks"] == rest.context["tasks"][:1]
    assert ("?tasks=all" in first.text, "?open=2" in first.text) == (True, True)
    assert list(rest.context["active"]) == [own]
    client.force_login(people.reviewer)
    assert list(client.get("/admin/claims/claim/", {"state": "recourse"}).context["page"]) == [rivals]

    for period, claim in (("2026-04", own), ("2026-05", rivals)):
        Claim.objects.filter(pk=claim.pk).update(period=period)
    assert periods_of(Claim.objects.visible_to(people.reviewer)) == ["2026-05", "2026-04"]
    assert list(claimants_of(Claim.objects.visible_to(people.rival))) == [rivals.claimant]
