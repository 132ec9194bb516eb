from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.core.management.base import CommandError
from django.urls import reverse

from billing.models import Allocation, Instalment, Share
from billing.queries import schedules as queries
from claims.models import Outcome
from claims.operations import deciding, drafting
from market.models import CalendarDay, Partition
from market.signals import rules_changed
from records.models import Notice
from rulebook.categories import Category
from tests import small_market
from tests.fixtures import DECIDED_AT, FILED_AT, Steps, costs, import_rows, manila, notice_of, run_jobs


def lines(claim, index=0):
    return [
        (line.payer.share.customer.code, line.billed_to.code, line.period, str(line.amount_php))
        for line in queries.lines_of(claim.approved.allocations.all()[index].schedule)
    ]


def without(*layouts):
    import_rows(**{name: rows for name, rows in small_market.ROWS.items() if name not in layouts})


def test_approval_gives_each_customer_a_share_a_rate_impact_and_instalments(steps):
    claim = steps.decided()

    payers = claim.approved.allocations.get().schedule.payers.all()
    assert [(each.share.amount_php, each.rate_impact, each.payments) for each in payers] == [
        (61200, Decimal("0.00306"), 1),
        (30600, Decimal("0.0306"), 4),
        (10200, Decimal("0.0102"), 4),
    ]
    assert lines(claim)[0] == ("CITY", "CITY", "2026-10", "61200.00")


def test_a_customer_that_switches_is_billed_through_its_new_member_which_is_told_of_the_old(steps):
    members = [member for customer, member, *_ in lines(steps.decided()) if customer == "PEÑA_MALL"]

    assert members == ["OLD_RES", "OLD_RES", "NEW_RES", "NEW_RES"]
    letter = notice_of("charges", recipient_code="NEW_RES")
    assert "Period of consumption June 2026" in letter
    assert "PEÑA_MALL OLD_RES 30.000000 ₱10,200.00" in letter
    assert "Total ₱5,100.00" in letter


def test_a_payer_is_told_nothing_of_costs_or_of_other_customers(steps):
    steps.decided()
    letter = notice_of("charges", recipient_code="COOP")

    assert "₱30,600.00" in letter
    assert not [word for word in ("9,500", "10,000", "CITY", "MALL") if word in letter]


def test_a_customer_sees_only_its_own_charges_and_notices(steps, people, client, time_machine):
    claim = steps.decided()
    time_machine.move_to(DECIDED_AT)
    client.force_login(people.customer)

    assert "₱7,650.00" in client.get("/", follow=True).text
    assert {line.payer.share.customer.code for line in queries.charges_of(people.customer)} == {"COOP"}
    for notice in Notice.objects.exclude(recipient_code="COOP"):
        assert client.get(reverse("accounts:notice", args=[notice.number])).status_code == 404
    assert client.get(claim.get_absolute_url()).status_code == 404


def test_a_billing_officer_sees_schedules_but_no_costs(steps, people, client):
    claim = steps.decided()
    client.force_login(people.billing)

    assert (
        "₱61,200.00"
        in client.get(
            reverse("admin:billing_allocation_change", args=[claim.approved.allocations.get().pk])
        ).text
    )
    assert (
        client.get(reverse("accounts:notice", args=[Notice.objects.get(kind="decision").number])).status_code
        == 404
    )
    assert client.get(reverse("admin:claims_claim_change", args=[claim.pk])).status_code == 403


def test_a_disapproval_bills_nobody(steps):
    steps.decided(outcome=Outcome.DISAPPROVE)
    assert not Allocation.objects.exists()


def test_a_schedule_waits_for_missing_consumption_and_follows_its_import(people):
    without("consumption")
    import_rows(consumption=small_market.ROWS["consumption"][:6])
    claim = Steps(people).decided()
    assert (
        claim.approved.allocations.get().waiting_for
        == "Consumption is missing for 2 intervals, from LUZON 25 Jun 2026, 10:10."
    )

    import_rows(at=DECIDED_AT, consumption=small_market.ROWS["consumption"])
    assert queries.total_of(Instalment.objects.all()) == 102000


def test_a_provisional_schedule_is_revised_when_the_periods_total_is_known(people):
    without("period_totals")
    import_rows(period_totals=["2026-08,CITY,100", "2026-08,COOP,1000", "2026-08,PEÑA_MALL,1000"])
    claim = Steps(people).decided()
    assert claim.approved.allocations.get().schedule.provisional
    assert len(lines(claim)) == 12

    import_rows(at=DECIDED_AT, period_totals=small_market.ROWS["period_totals"])

    schedule = claim.approved.allocations.get().schedule
    assert (schedule.version, schedule.provisional, len(lines(claim))) == (2, False, 9)
    assert "Revised notice of charges" in notice_of("charges", recipient_code="CITY")


def test_a_whole_periods_consumption_stands_for_a_missing_total(people):
    without("period_totals")
    stamps = [manila("2026-09-26 00:00").timestamp() + 300 * step for step in range(1, 30 * 288 + 1)]
    names = (f"{DECIDED_AT.fromtimestamp(stamp, DECIDED_AT.tzinfo):%Y-%m-%d %H:%M}" for stamp in stamps)
    import_rows(consumption=[f"{name},LUZON,CITY,2" for name in names])
    assert Partition.objects.filter(layout="consumption", day__month=10).count() == 25

    city = Steps(people).decided().approved.allocations.get().schedule.payers.first()
    assert (city.total_mwh, city.provisional, city.payments) == (17280, False, 1)


def test_a_second_claim_in_a_category_waits_for_the_first_and_other_categories_do_not(steps, people):
    draft = steps.draft()
    drafting.save_draft(claim_id=draft.pk, costs={"AGOS_G1": costs()}, by=people.generator, at=FILED_AT)
    first = steps.decided(steps.recommended(steps.validating(steps.filed(draft))))
    second = steps.decided(at=manila("2026-09-11 09:00"))
    assert "waits behind another claim" in notice_of("receipts")
    other = steps.decided(
        steps.recommended(steps.validating(steps.filed(steps.draft(Category.OUT_OF_MERIT))))
    )

    starts = [claim.approved.allocations.get().schedule.first_period for claim in (first, second, other)]
    assert starts == ["2026-10", "2027-02", "2026-10"]


def test_only_members_whose_lines_change_get_a_revised_notice(steps):
    steps.decided()
    CalendarDay.objects.create(date=date(2027, 2, 25), working=False, reason="Proclaimed")
    for _ in range(2):
        rules_changed.send(CalendarDay)
        run_jobs(DECIDED_AT)

    revised = Notice.objects.filter(title__startswith="Revised").values_list("recipient_code", flat=True)
    assert sorted(revised) == ["AGOS", "COOP", "NEW_RES"]


@pytest.mark.parametrize(("then", "change"), [("102000", "42000.00"), ("50000", "-10000.00")])
def test_a_decision_after_recourse_schedules_only_the_difference(steps, people, then, change):
    claim = steps.decided(amount_php=Decimal(60000))
    before = lines(claim)
    deciding.reopen(claim_id=claim.pk, reason="Award", by=people.approver, at=DECIDED_AT)
    steps.decided(steps.recommended(claim, at=DECIDED_AT), amount_php=Decimal(then))

    assert lines(claim) == before
    assert sum(Decimal(amount) for *_, amount in lines(claim, 1)) == Decimal(change)
    assert (
        sum(share.amount_php for share in Share.objects.filter(customer__code="CITY"))
        == Decimal(then) * 6 / 10
    )


def test_verify_finds_a_schedule_that_does_not_add_up(steps, capsys):
    steps.decided()
    call_command("verify")
    extra = Instalment.objects.first()
    extra.pk = None
    extra.save()

    with pytest.raises(CommandError, match="fault"):
        call_command("verify")
    assert "Schedule of AC-2026-00001 does not add up" in capsys.readouterr().out
