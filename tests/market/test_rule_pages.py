from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from market.models import Issuance, ParameterChange, RuleChange, StatementIssue
from market.operations import rules
from market.parameter_words import CHOICES, in_words
from market.queries.basis import current_basis
from market.queries.month import month_of
from market.queries.rules import current_rules
from records.models import AuditEntry, Job
from rulebook.parameters import PARAMETERS
from rulebook.periods import BillingPeriod
from tests.fixtures import manila, refused

NOW = manila("2026-07-20 09:00")
JUNE = BillingPeriod(2026, 6)
CHANGE = {"value": "6", "effective_date": "2026-07-01", "source": "DC2026-01"}


@pytest.fixture
def admin_client(client, people, time_machine):
    time_machine.move_to(NOW)
    client.force_login(people.admin)
    return client


def adding(model, query=""):
    return f"{reverse(f'admin:market_{model}_add')}?{query}"


def save(client, address, typed):
    """Previews, then saves what was previewed. What was saved is what the preview counted on."""
    proposal = client.post(address, typed).context["proposal"]
    assert current_basis().as_data() == proposal.before.as_data()
    assert client.post(address, typed | {"confirmed": proposal.fingerprint}).status_code == 302
    assert current_basis().as_data() == proposal.after.as_data()


def test_an_administrator_supersedes_a_parameter_and_everyone_reads_it_in_words(admin_client, people):
    save(admin_client, adding("parameterchange", "name=instalments"), CHANGE)

    assert [current_rules().on(day).instalments for day in (date(2026, 6, 30), date(2026, 7, 1))] == [4, 6]
    summary = "“6 instalments” from 1 Jul 2026, instead of “4 instalments” (DC2026-01)."
    assert AuditEntry.objects.get(action="parameterchange.added").details["summary"].endswith(summary)
    assert Job.objects.filter(kind="claims.follow").exists()
    admin_client.force_login(people.customer)
    today = admin_client.get(reverse("market:rules")).text
    for words in (summary, "<strong>6 instalments", "1.5%", "₱0.005 per kWh", "Every calendar day"):
        assert words in today
    assert "· admin" not in today
    earlier = admin_client.get(reverse("market:rules"), {"on": "2026-06-30"}).text
    assert "<strong>4 instalments" in earlier
    assert "Changing</span> 6 instalments" in earlier


def test_only_what_was_previewed_is_saved_and_only_once(admin_client):
    address = adding("parameterchange", "name=instalments")
    seen = {"confirmed": admin_client.post(address, CHANGE).context["proposal"].fingerprint}

    assert (
        "changed after your last preview" in admin_client.post(address, CHANGE | seen | {"value": "7"}).text
    )
    assert not ParameterChange.objects.exists()
    admin_client.post(address, CHANGE | seen)
    assert "already on record" in admin_client.post(address, CHANGE | seen).text
    assert ParameterChange.objects.count() == RuleChange.objects.count() == 1


def test_a_wrong_change_is_refused_with_what_to_give(admin_client):
    parameter, statement = (
        adding("parameterchange", "name=instalments"),
        adding("statementissue", "period=2026-06"),
    )
    issuance = {"reference": "ERC 1", "effective_date": "2026-06-01"}
    for address, typed, message in [
        (parameter, CHANGE | {"value": "six"}, "is not a whole number from 1 to 60"),
        (parameter, CHANGE | {"until_date": "2026-01-01"}, "ends before it takes effect"),
        (parameter, CHANGE | {"effective_date": "2206-07-01"}, "Check the year"),
        (statement, {"final_date": "2026-06-25"}, "Give a day after the period"),
        (statement, {"final_date": "2026-07-21"}, "Give a day after the period"),
        (statement, {"preliminary_date": "2026-07-09", "final_date": "2026-07-08"}, "cannot come before"),
        (adding("issuance"), issuance, "replaces one or more"),
    ]:
        response = admin_client.post(address, typed)
        assert message in response.text
        assert "Save this change" not in response.text
    assert admin_client.get(adding("statementissue", "period=June")).status_code == 404


def test_every_parameter_has_words_and_offers_only_what_it_can_take():
    for name, parameter in PARAMETERS.items():
        assert "_" not in in_words(name, parameter.first_value)
        if " or " in parameter.kind.expected and "one or more" not in parameter.kind.expected:
            assert list(CHOICES[name]) == parameter.kind.expected.split(" or ")


def test_each_change_takes_its_role(people):
    day = {"day": date(2026, 7, 22), "working": False, "reason": "Typhoon", "at": NOW}
    dated = {"effective_date": date(2026, 7, 1), "by": people.reviewer, "at": NOW}
    for forbidden in (
        lambda: rules.rule_on_day(**day, by=people.billing),
        lambda: rules.record_statement_dates(period=JUNE, final_date=NOW.date(), by=people.manager, at=NOW),
        lambda: rules.change_parameter(name="instalments", value="6", source="DC", **dated),
        lambda: rules.enter_issuance(reference="ERC 1", replaces={"mitigation_fuels": "OIL"}, **dated),
        lambda: rules.withdraw_issuance(issuance_id=1, reason="Set aside", by=people.reviewer, at=NOW),
    ):
        with pytest.raises(PermissionDenied):
            forbidden()


def test_an_issuance_is_entered_once_then_corrected_and_withdrawn(admin_client, people):
    typed = {
        "reference": "ERC Resolution 9",
        "effective_date": "2026-06-01",
        "mitigation_fuels": "oil, natural gas",
        "mitigation_documents": ["invoices"],
        "mitigation_decision_business_days": "10",
        "mitigation_ramp_start": "target",
    }
    save(admin_client, adding("issuance"), typed)
    july = current_rules().on(date(2026, 7, 1))
    assert (july.mitigation_fuels, july.mitigation_documents) == (("OIL", "NATURAL_GAS"), ("invoices",))
    assert (july.mitigation_decision_business_days, july.mitigation_ramp_start) == (10, "target")
    assert "already entered" in admin_client.post(adding("issuance"), typed).text

    first = Issuance.objects.get()
    correction = reverse("admin:market_issuance_change", args=[first.pk])
    assert 'value="invoices" id="id_mitigation_documents_2" checked' in admin_client.get(correction).text
    save(admin_client, correction, typed | {"until_date": "2026-06-30"})
    days = [current_rules().on(day).mitigation_decision_business_days for day in (JUNE.end_date, NOW.date())]
    assert days == [10, 30]
    assert "Trading days from 1 Jun 2026 to 30 Jun 2026" in admin_client.get(reverse("market:rules")).text
    with refused("issuance_superseded"):
        rules.withdraw_issuance(issuance_id=first.pk, reason="Set aside", by=people.admin, at=NOW)

    withdrawal = reverse("admin:market_issuance_withdraw", args=[first.superseded_by.pk])
    save(admin_client, withdrawal, {"reason": "Set aside"})
    assert current_rules().on(JUNE.end_date).mitigation_decision_business_days == 30


def test_a_suggested_closure_counts_only_once_confirmed(admin_client):
    pasig_day, calendar = date(2026, 7, 2), reverse("admin:market_calendarday_changelist")
    assert "day=2026-07-02" in admin_client.get(calendar).text
    assert current_rules().calendar.is_working_day(pasig_day)

    save(admin_client, adding("calendarday"), {"day": pasig_day, "working": "False", "reason": "Pasig Day"})

    assert "day=2026-07-02" not in admin_client.get(calendar).text
    assert not current_rules().calendar.is_working_day(pasig_day)


def test_the_calendar_shows_real_statement_dates_and_the_deadlines_counted_from_them(admin_client, people):
    def events():
        days = month_of(2026, 7).days
        return {each.title: each for day in days for each in day.events if each.period == JUNE}

    assert events()["Last day to file"].deadline.provisional
    recording = {"period": JUNE, "by": people.billing, "at": NOW}
    rules.record_statement_dates(preliminary_date=date(2026, 7, 2), **recording)
    assert not Job.objects.exists()
    rules.record_statement_dates(final_date=date(2026, 7, 10), **recording)

    assert StatementIssue.objects.get().preliminary_date == date(2026, 7, 2)
    assert {title: each.day.day for title, each in events().items()} == {
        "Preliminary statement": 2,
        "Cut-off for corrections": 9,
        "Final statement": 10,
        "Members pay": 27,
        "Payout to members": 28,
        "Last day to file": 30,
    }
    admin_client.force_login(people.customer)
    calendar = reverse("market:calendar")
    assert (
        "14 working days after the final statement, which was issued on 10 Jul"
        in admin_client.get(calendar).text
    )
    assert "not yet proclaimed" in admin_client.get(calendar, {"month": "2031-01"}).text
    assert "Billing period September 2022" in admin_client.get(calendar, {"month": "2022-09"}).text
    for wrong in ("June", "2999-12"):
        assert "The calendar runs from" in admin_client.get(calendar, {"month": wrong}).text
