from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from accounts.models import Participant
from billing.models import Allocation
from market.models import Membership, Unit
from market.operations.switching import record_switch
from market.operations.withdrawing import withdraw_import
from market.queries.stored_data import StoredData
from records import audit
from tests.fixtures import DECIDED_AT, import_rows, refused, run_jobs

pytestmark = pytest.mark.django_db


def withdraw(data_import, by):
    withdraw_import(import_id=data_import.pk, reason="The wrong file", by=by, at=DECIDED_AT)
    run_jobs(DECIDED_AT)


def test_earlier_values_return_and_the_history_stays(market, people):
    def metered():
        return StoredData().rows("quantities", [date(2026, 6, 25)], resource=["AGOS_G2"])["gesq_mwh"].item()

    rows = ["2026-06-25 10:05,AGOS_G2,7,0,0,24"]
    mistake = import_rows(quantities=rows)
    with pytest.raises(PermissionDenied):
        withdraw(mistake, people.manager)
    with refused("not_imported"):
        withdraw(import_rows(quantities=["never,AGOS_G2,7,0,0,24"]), people.admin)
    withdraw(mistake, people.admin)
    withdraw(mistake, people.admin)

    assert metered() == 2
    assert audit.trail(mistake).get(action="import.withdrawn").details["reason"] == "The wrong file"
    assert (mistake.partitions.count(), mistake.files.count()) == (1, 1)
    import_rows(quantities=rows)
    assert metered() == 7


def test_registers_go_back_except_where_something_later_has_spoken(market, people, client):
    def fuels():
        return list(Unit.objects.filter(name__startswith="AGOS").values_list("fuel", flat=True))

    spans = set(Membership.objects.values_list("customer__code", "member__code", "from_date", "to_date"))
    mistake = import_rows(
        units=["AGOS_G1,COAL,", "AGOS_G2,COAL,"],
        capacity=["20260701,BAYAN,AGOS_G1,1", "20260701,BAYAN,TYPO,1"],
        memberships=["PEÑA_MALL,WRONG,2026-11-26,", "COOP,WRONG,2026-01-01,"],
    )
    later, coop = import_rows(units=["AGOS_G2,LNG,"]), Participant.objects.get(code="COOP")
    record_switch(customer=coop, member=None, from_date=date(2026, 9, 1), by=people.billing, at=DECIDED_AT)
    client.force_login(people.admin)
    address = reverse("admin:import_withdraw", args=[mistake.pk])

    for page in (client.get(address), client.post(address, {"reason": "Another market's"}, follow=True)):
        assert f"<strong>AGOS_G2</strong>: LNG. Import {later.pk} gave it again." in page.text
        assert "WRONG from 1 Jan 2026 to 31 Aug 2026. It was changed since." in page.text
    assert fuels() == ["", "LNG"]
    owners = Unit.objects.filter(name__in=["AGOS_G1", "TYPO"]).values_list("owner__code", "capacity_mw")
    assert list(owners) == [("AGOS", 100), (None, None)]
    now = Membership.objects.exclude(customer=coop)
    assert set(now.values_list("customer__code", "member__code", "from_date", "to_date")) == spans
    withdraw(later, people.admin)
    assert fuels() == ["", ""], "What a withdrawn import gave does not come back."


def test_unbilled_instalments_follow_a_withdrawn_total(steps, people):
    def payments():
        return Allocation.objects.get().schedule.payers.get(share__customer__code="COOP").payments

    steps.decided()
    mistake = import_rows(at=DECIDED_AT, period_totals=["2026-10,COOP,9000000"])
    assert payments() == 1
    withdraw(mistake, people.billing)
    assert payments() == 4
