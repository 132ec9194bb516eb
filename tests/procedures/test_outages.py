from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.db import DatabaseError, transaction
from django.http import Http404

from market.operations.withdrawing import withdraw_import
from market.queries.reserves import hour_working, period_weights
from market.queries.stored_data import StoredData
from procedures.models import Outage, OutageRates
from procedures.operations import outage_rates, outages
from procedures.queries.outages import forced_hours, hours_in_force
from rulebook.outages import Quarter
from rulebook.periods import INTERVAL, BillingPeriod
from rulebook.reserves import Service
from rulebook.rules import Rules
from tests.fixtures import FILED_AT, import_rows, make_user, manila, notice_of, refused

Q1, START = Quarter(2026, 1), manila("2026-03-10 08:00")
PUBLISH = "/procedures/outage-rates/publish/?quarter=2026-Q1"


@pytest.fixture
def operator(market, people):
    return make_user("system_operator", "system_operator", company="GRID")


def lasting(hours):
    return {"start_at": START, "end_at": START + timedelta(hours=hours), "cause": "A <b>leak</b>"}


def report(by, hours=10, unit="AGOS_G1"):
    return outages.report(unit=unit, **lasting(hours), by=by, at=FILED_AT)


def test_two_reports_of_one_event_meet_and_count_only_while_they_agree(people, operator):
    case = report(people.generator)
    assert (case.state, report(people.generator)) == ("one_sided", case)
    for code, by, hours in (
        ("not_your_unit", people.rival, 10),
        ("already_reported", people.generator, 4),
        ("times_invalid", operator, 0),
        ("times_invalid", operator, 9000),
    ):
        with refused(code):
            report(by, hours)
    with pytest.raises(PermissionDenied):
        report(people.reviewer)
    on_it = {"case_id": case.pk, "at": FILED_AT}
    with pytest.raises(Http404):
        outages.withdraw_report(reason="Mine now", by=people.rival, **on_it)

    assert (report(operator, 12).state, forced_hours(Q1)) == ("differing", {})
    assert outages.report_on_case(**lasting(12), by=people.generator, **on_it).state == "agreed"
    assert (Outage.objects.count(), forced_hours(Q1)) == (1, {"AGOS_G1": 12})
    assert outages.withdraw_report(reason="It was planned", by=operator, **on_it).state == "one_sided"
    assert forced_hours(Q1) == {}
    assert outages.withdraw_report(reason="So it was", by=people.generator, **on_it).state == "withdrawn"


def test_a_disagreement_is_referred_found_disputed_and_found_again(people, operator, client):
    report(people.generator)
    case = report(operator, 12)
    address = case.get_absolute_url()
    client.force_login(people.reviewer)
    assert "10 Mar 2026, 20:00 (12 h)" in client.get("/procedures/outages/").text
    client.post(f"{address}refer/")
    with refused("wrong_state"):
        outages.report_on_case(case_id=case.pk, **lasting(12), by=people.generator, at=FILED_AT)

    assert "Give this for other times" in client.post(f"{address}finding/", {"outcome": "other"}).text
    for _ in range(2):
        client.post(f"{address}finding/", {"outcome": "operator", "finding": "By the breaker's log"})
    assert "(12 h) counts in the forced outage rate" in notice_of("outage_finding")
    client.post(f"{address}dispute/", {"grounds": "The generator says that it was planned"})
    assert (Outage.objects.get().state, forced_hours(Q1)) == ("disputed", {"AGOS_G1": 12})
    client.post(f"{address}finding/", {"outcome": "none", "finding": "Award 7"})
    assert (Outage.objects.get().state, forced_hours(Q1)) == ("dismissed", {})
    assert "A &lt;b&gt;leak" in client.get(address).text


def test_published_rates_set_next_quarters_factors_and_only_a_correction_replaces_them(
    people, operator, client, time_machine
):
    time_machine.move_to(FILED_AT)
    for by, unit in ((people.generator, "AGOS_G1"), (operator, "AGOS_G1"), (operator, "BAYAN_G1")):
        report(by, unit=unit)
    given = {"quarter": Q1, "source": "The log", "by": people.approver, "at": FILED_AT}
    for code, served in (
        ("schedules_missing", None),
        ("service_hours_invalid", {"AGOS_G2": Decimal(1)}),
        ("service_hours_invalid", {"AGOS_G1": Decimal(2151)}),
        ("outages_unsettled", {"AGOS_G1": Decimal(2150)}),
    ):
        with refused(code):
            outage_rates.publish(service_hours=served, **given)
    with refused("quarter_not_over"):
        outage_rates.publish(**given | {"quarter": Quarter(2026, 3)})

    client.force_login(people.approver)
    rows = b"QUARTER,RESOURCE_NAME,FORCED_OUTAGE_HOURS,SERVICE_HOURS\n"
    rows += b"2026-Q1,AGOS_G1,0,30\n2026-Q1,AGOS_G2,9,9\n"
    sent = {"source": "The log", "despite_unsettled": "on"}
    assert "Schedules are missing on 90 days" in client.get(PUBLISH).text
    client.post(PUBLISH, sent | {"service_hours": ContentFile(rows, "hours.csv")})
    first, hour = OutageRates.objects.get(), manila("2026-06-25 11:00")
    working = hour_working(StoredData(), hour, Service.PRIMARY, "LUZON", Rules())
    assert [step.factor for step in next(iter(working.runways.values()))] == [Decimal("1.25"), 1, 1]
    june = period_weights(
        StoredData(),
        BillingPeriod(2026, 6),
        Service.PRIMARY,
        "LUZON",
        Rules(),
        cost_by_hour={hour: Decimal(9)},
    )
    assert june == working.weights

    corrected = given | {
        "service_hours": {"AGOS_G1": Decimal(90)},
        "despite_unsettled": True,
        "reason": "A slip",
    }
    assert outage_rates.publish(**corrected) == outage_rates.publish(**corrected)
    assert hours_in_force(Q1) == {"AGOS_G1": (10, 90), "AGOS_G2": (0, 0)}
    with refused("import_of_outage_rates"):
        withdraw_import(import_id=first.data_import_id + 1, reason="Oops", by=people.reviewer, at=FILED_AT)
    with pytest.raises(DatabaseError), transaction.atomic():
        OutageRates.objects.update(hours={})
    client.force_login(people.customer)
    assert "10.0000%" in client.get("/procedures/outage-rates/").text
    assert "Superseded by" in client.get(first.get_absolute_url()).text
    assert (
        "2026-Q1,AGOS_G1,10,30,25.0000,1.250000"
        in client.get(f"{first.get_absolute_url()}&csv").getvalue().decode()
    )


def test_service_hours_from_schedules_need_every_interval(people, market, monkeypatch):
    monkeypatch.setattr(Quarter, "days", property(lambda quarter: [quarter.start_date]))
    ends = [Q1.start + INTERVAL * step for step in range(1, 289)]
    rows = [f"{end.isoformat()},LUZON,AGOS_G1,OK,1,{50 if n < 18 else 0}" for n, end in enumerate(ends)]
    import_rows(prices=rows[:-1])
    with refused("schedules_missing"):
        outage_rates.publish(quarter=Q1, by=people.approver, at=FILED_AT)
    import_rows(prices=rows[-1:])
    assert outage_rates.publish(quarter=Q1, by=people.approver, at=FILED_AT).hours == {
        "AGOS_G1": ["0", "1.5"]
    }
