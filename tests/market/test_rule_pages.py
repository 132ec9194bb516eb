from datetime import date

import pytest
from django.urls import reverse

from market.models import ParameterChange, StatementIssue
from market.queries.rules import current_rules
from records.models import AuditEntry, Job
from tests.fixtures import manila


@pytest.fixture
def admin_client(client, people, time_machine):
    time_machine.move_to(manila("2026-07-20 09:00"))
    client.force_login(people.admin)
    return client


def supersede(client, **changes):
    change = {
        "name": "instalments",
        "value": "6",
        "effective_date": "2026-07-01",
        "clause": "DC2026-01",
    } | changes
    return client.post(reverse("admin:market_parameterchange_add"), change)


def test_an_administrator_supersedes_a_parameter_from_a_date(admin_client):
    supersede(admin_client)

    assert [current_rules().on(day).instalments for day in (date(2026, 6, 30), date(2026, 7, 1))] == [4, 6]
    assert "DC2026-01" in admin_client.get(reverse("market:rules")).text
    assert AuditEntry.objects.get().details["changes"]["value"] == {"from": "", "to": "6"}
    assert Job.objects.filter(kind="claims.follow").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"value": "six"}, "Give a whole number from 1 to 60"),
        ({"until_date": "2026-01-01"}, "ends before it takes effect"),
        ({"prevails": "on"}, "only the price mitigation rules"),
    ],
)
def test_a_wrong_parameter_change_is_refused(admin_client, changes, message):
    assert message in supersede(admin_client, **changes).text
    assert not ParameterChange.objects.exists()


def test_a_suggested_closure_counts_only_once_confirmed(admin_client):
    pasig_day, calendar = date(2026, 7, 2), reverse("admin:market_calendarday_changelist")
    assert "date=2026-07-02" in admin_client.get(calendar).text
    assert current_rules().calendar.is_working_day(pasig_day)

    admin_client.post(f"{calendar}add/", {"date": pasig_day, "working": "False", "reason": "Pasig Day"})

    assert "date=2026-07-02" not in admin_client.get(calendar).text
    assert not current_rules().calendar.is_working_day(pasig_day)


@pytest.mark.parametrize(
    ("period", "final_date", "kept"),
    [
        ("2026-06", "2026-07-13", 1),
        ("2026-06", "2026-06-25", 0),
        ("2026-06", "2026-07-21", 0),
        ("June", "2026-07-13", 0),
    ],
)
def test_a_statement_is_issued_after_its_period_and_not_in_the_future(admin_client, period, final_date, kept):
    admin_client.post(
        reverse("admin:market_statementissue_add"), {"period": period, "final_date": final_date}
    )
    assert StatementIssue.objects.count() == kept
