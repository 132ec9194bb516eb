import csv
from datetime import date
from io import StringIO

import fastexcel
import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from market.models import DataImport
from market.operations.withdrawing import withdraw_import
from market.queries.coverage import coverage_of
from records.models import Job
from rulebook.periods import INTERVAL, first_interval
from tests import small_market
from tests.fixtures import FILED_AT, import_rows, run_jobs

pytestmark = pytest.mark.django_db


def upload(client, by, **tables):
    client.force_login(by)
    files = [ContentFile(small_market.as_csv(name, rows), f"{name}.csv") for name, rows in tables.items()]
    client.post(reverse("admin:market_dataimport_add"), {"files": files})
    return DataImport.objects.first()


def opened(client, data_import, route="admin:market_dataimport_change", *more):
    return client.get(reverse(route, args=[data_import.pk, *more]))


def test_a_preview_shows_old_and_new_values_but_no_cost_to_a_billing_officer(market, people, client):
    costs = ["2026-06,AGOS_G1,price_substitution,8123,500,0,0"]
    made = upload(client, people.billing, costs=costs, period_totals=["2026-10,CITY,777"])
    assert '<noscript><meta http-equiv="refresh"' in opened(client, made).text
    run_jobs()

    text = opened(client, made).text.replace(",", "")
    assert [word in text for word in (">20000<", ">777<", ">9500<", ">8123<", "refresh")] == [True] * 2 + [
        False
    ] * 3
    file_ids = [each.pk for each in made.files.all()]
    assert [opened(client, made, "admin:import_original", pk).status_code for pk in file_ids] == [403, 200]
    client.force_login(people.reviewer)
    assert ">9500<" in opened(client, made).text.replace(",", "")
    original = opened(client, made, "admin:import_original", file_ids[0])
    assert original.getvalue() == small_market.as_csv("costs", costs)
    assert opened(client, market, "admin:import_original", file_ids[0]).status_code == 404

    assert "was discarded" in client.post(reverse("admin:import_discard", args=[made.pk]), follow=True).text
    assert (
        "cannot be confirmed"
        in client.post(reverse("admin:import_confirm", args=[made.pk]), follow=True).text
    )


def test_faults_are_shown_and_downloaded_as_text_and_a_failed_job_ends_the_wait(people, client):
    made = upload(client, people.reviewer, costs=["2026-06,AGOS_G1,price_substitution,=9123<b>,500,0,0"])
    Job.objects.update(state=Job.State.FAILED)
    text = opened(client, made).text
    assert ("failed on our side" in text, "data-in-progress" in text) == (True, False)
    Job.objects.update(state=Job.State.QUEUED)
    run_jobs()

    assert "=9123&lt;b&gt;" in opened(client, made).text
    table = list(csv.reader(StringIO(opened(client, made, "admin:import_faults", "csv").text)))
    assert table[1][:4] == ["costs.csv", "2", "FUEL_PHP_PER_MWH", "'=9123<b>"]
    book = fastexcel.read_excel(opened(client, made, "admin:import_faults", "xlsx").content)
    assert book.load_sheet(0).to_polars()["Value"].to_list() == ["=9123<b>"]
    client.force_login(people.billing)
    for page in (opened(client, made), opened(client, made, "admin:import_faults", "csv")):
        assert ("=9123" in page.text, "may hold costs" in page.text) == (False, True)


def test_coverage_joins_imports_names_the_gaps_and_forgets_what_was_withdrawn(people, client):
    def prices(places):
        ends = (first_interval(date(2026, 6, 2)) + INTERVAL * place for place in places)
        return [f"{end},LUZON,AGOS_G1,OK,1,1" for end in ends]

    def words(layout):
        days = coverage_of([date(2026, 6, day) for day in (1, 2, 3)], today=date(2026, 6, 3)).days
        return [cell.words for row in days.values() for cell in row if cell.layout == layout]

    first = import_rows(prices=prices([*range(156), *range(168, 287)]), capacity=["20260602,AGOS,AGOS_G1,1"])
    assert words("prices") == ["Missing", "275 of 288", "Not yet"]
    assert words("instructions") == ["No rows", "No rows", "Not yet"]
    assert words("capacity") == ["As on 2 Jun 2026", "In", "As on 2 Jun 2026"]
    client.force_login(people.billing)
    text = client.get(reverse("market:coverage_day", args=["2026-06-02"])).text
    assert "Lacks 13:00 to 14:00, 23:55 to 24:00." in text
    assert reverse("admin:market_dataimport_change", args=[first.pk]) in text
    assert client.get(reverse("market:coverage_day", args=["2026-02-30"])).status_code == 404
    text = client.get(reverse("market:coverage"), {"period": "June"}).text
    assert ("not a billing period" in text, "275 of 288" in text) == (True, True)

    import_rows(prices=prices(range(150, 288)))
    assert words("prices")[1] == "Whole"
    withdraw_import(import_id=first.pk, reason="The wrong file", by=people.admin, at=FILED_AT)
    assert (words("prices")[1], words("capacity")[1]) == ("138 of 288", "Missing")
