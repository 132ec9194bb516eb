from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction

from billing.models import ReserveCost, Share
from billing.operations.reserves import issue_cost
from billing.queries.reserve_comparison import compare
from billing.queries.reserves import preview
from market.files import LAYOUTS, template_csv
from market.queries.effects import effects_of
from market.queries.rules import current_rules
from market.signals import withdrawal_proposed
from rulebook.periods import BillingPeriod
from tests.billing.reserve_market import HOUR, import_hour, rows, set_parameter
from tests.fixtures import import_rows, notice_of, refused
from wesm_claims.inbox import agenda

JUNE = BillingPeriod(2026, 6)


def issue(books, cost, **options):
    return issue_cost(cost_id=cost.pk, **{"by": books.people.approver, "at": books.at} | options)


def charged(cost):
    return {each.customer.code: str(each.amount_php) for each in cost.allocation.shares.all()}


def test_a_cost_is_billed_to_the_centavo_once_in_force_and_is_corrected_by_a_linked_charge(
    market, books, people, client
):
    import_hour("BAYAN_G1,5.1,0,0,60")
    cost = books.enter_cost("primary", "1000.01", hour=HOUR)
    assert books.enter_cost("primary", "1000.01", hour=HOUR) == cost
    with refused("cost_blocked") as caught:
        issue(books, cost)
    assert "no effective date" in str(caught.value)
    groups = [(row.today_php, row.would_php) for row in compare(JUNE, current_rules()).groups]
    assert groups == [(0, Decimal("500.01")), (Decimal("1000.01"), 250), (0, 250)]

    set_parameter(people, since=date(2026, 6, 21))
    with refused("cost_blocked") as caught:
        issue(books, cost)
    assert "not in force on 20 Jun 2026" in str(caught.value)
    set_parameter(people)
    with refused("same_person"):
        issue(books, cost, by=people.billing)
    with refused("cost_changed"):
        issue(books, cost, fingerprint="of another allocation")
    cost = issue(books, cost)
    shares = {"AGOS": "375.01", "BAYAN": "125.00", "CITY": "187.50", "NGCP": "250.00", "PEÑA_MALL": "62.50"}
    assert charged(cost) == shares
    with refused("already_issued"):
        issue(books, cost)
    with refused("already_issued"):
        books.enter_cost("primary", "5")
    with pytest.raises(DatabaseError), transaction.atomic():
        ReserveCost.objects.update(amount_php=1)

    assert cost.allocation.schedule.first_period == "2026-08"  # June and July fell due before it was issued.
    books.bill(JUNE.plus(2))
    assert books.balances()["OLD_RES"] == Decimal("62.50")
    assert "Primary reserve (draft circular)" in notice_of("member_statement", recipient_code="BAYAN")
    assert [due.kind for due in agenda.of_user(people.rival, books.at)].count("payment") == 1
    to_provider = notice_of("claimant_statement")
    assert ("All payers" in to_provider, "BAYAN" in to_provider, "125.00" in to_provider) == (
        True,
        False,
        False,
    )

    # Later data and parameters leave it as it was, until it is corrected.
    import_rows(prices=rows("LUZON,BAYAN_G1,OK,4000,120"))
    set_parameter(people, "primary_generator_share", "0.4")
    client.force_login(people.generator)
    own, rivals = (Share.objects.get(customer__code=code).pk for code in ("AGOS", "BAYAN"))
    shown = client.get(f"/charges/shares/{own}/").text
    assert ("75.0000%" in shown, "50% on generators" in shown, "BAYAN" in shown) == (True, True, False)
    assert "five-minute interval in" in client.get(f"/charges/shares/{own}/?interval=2026-06-20T11:03").text
    assert client.get(f"/charges/shares/{rivals}/").status_code == 404
    assert "₱375.01" in client.get("/charges/account/").text

    client.force_login(people.billing)
    client.post(f"/billing/reserves/{cost.pk}/correct/", {"amount_php": "1,000", "reason": "New schedule"})
    correction = issue(books, ReserveCost.objects.get(corrects=cost))
    assert charged(correction) == {"AGOS": "-175.01", "BAYAN": "75.00", "CITY": "75.00", "PEÑA_MALL": "25.00"}
    assert "-₱175.01" in client.get(correction.get_absolute_url()).text
    books.bill(JUNE.plus(3))
    books.everyone_pays()
    assert [each.amount_php for each in books.pay_out()] == [1000]


def test_missing_data_is_named_and_a_member_sees_no_rivals_metered_energy(market, books, people, client):
    import_hour()
    set_parameter(people)
    cost, even = books.enter_cost("black_start", "724.80", hour=HOUR), books.enter_cost("secondary", "10")
    found = preview(cost, current_rules(), books.at.date())
    gap = "Without a meter reading: BAYAN_G1. (1 hour, the first ending 20 Jun 2026, 12:00)"
    assert (found.parts, found.lacking) == ([], [gap])
    with refused("cost_blocked"):
        issue(books, cost)

    reading = import_rows(quantities=rows("BAYAN_G1,5.1,0,0,60"))
    assert charged(issue(books, cost))["BAYAN"] == "61.20"
    effects = effects_of(withdrawal_proposed, reading, people.billing)
    assert [each.count for each in effects if each.heading.startswith("Reserve costs")] == [1]
    client.force_login(people.generator)
    shown = client.get(f"/charges/shares/{Share.objects.get(customer__code='AGOS').pk}/").text
    assert ("120.000" in shown, "61.2" in shown) == (True, False)
    found = compare(JUNE, current_rules())
    assert (found.total.today_php, found.total.change_php) == (Decimal("724.80"), 0)
    assert [name.split(" in ")[0] for name, _ in found.left_out] == [even.kind.label]


def test_a_file_of_costs_is_previewed_and_then_entered_whole_or_not_at_all(books, people, client):
    def upload(*lines):
        content = template_csv(LAYOUTS["reserve_costs"]) + "\n".join([*lines, ""]).encode()
        return client.post("/billing/reserves/import/", {"file": SimpleUploadedFile("costs.csv", content)})

    client.force_login(people.billing)
    good = (
        "2026-06,primary,LUZON,AGOS,10.01,2026-06-20 12:00,,",
        "2026-06,primary,LUZON,AGOS,20,2026-06-26 00:00,,",
        "2026-06,reactive,LUZON,AGOS,7,,COOP,Low power factor",
    )
    faults = upload(
        *good,
        "2026-06,tertiary,LUZON,NOBODY,1,,,",
        "2026-06,reactive,VISAYAS,AGOS,1,,,",
        "2026-06,secondary,LUZON,AGOS,1,2026-06-20 12:05,,",
    ).text
    for said in ("No participant has the code NOBODY", "Say who caused", "12:05 is not the end of an hour"):
        assert said in faults
    token = upload(*good).context["token"]
    assert not ReserveCost.objects.exists()
    for _ in range(2):
        client.post("/billing/reserves/import/", {"previewed": token})
    primary, reactive = ReserveCost.objects.all()
    assert (primary.amount_php, len(primary.by_hour)) == (Decimal("30.01"), 2)
    set_parameter(people)
    assert charged(issue(books, reactive)) == {"COOP": "7.00"}
    client.post(f"/billing/reserves/{primary.pk}/discard/")
    assert ReserveCost.objects.get() == reactive
