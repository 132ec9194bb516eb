import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.urls import reverse

from procedures.models import TradingCheck
from procedures.operations import trading_amounts
from procedures.operations.trading_amounts import run_check
from records import audit
from records.models import Notification
from tests.fixtures import FILED_AT, notice_of, refused
from tests.procedures.hourly_market import HOURS, uploads
from tests.small_market import ROWS, as_csv
from tests.wesm_claims.api.calling import Program


def test_a_refused_upload_takes_no_number_and_a_repeated_one_makes_no_second_check(client, people):
    client.force_login(people.generator)
    new = reverse("procedures:trading_check_new")
    late = client.post(new, {"uploads": uploads([*HOURS, "2021-06-26 01:00,G,1,1,0,1,1,1,"])})
    other = client.post(new, {"uploads": ContentFile(as_csv("prices", ROWS["prices"]), "p.csv")})
    assert "is in the five-minute market" in late.text
    assert "This page takes the columns HOUR_ENDING" in other.text

    page, again = (client.post(new, {"uploads": uploads()}, follow=True) for _ in range(2))

    check = TradingCheck.objects.get()
    assert page.redirect_chain == again.redirect_chain
    assert check.reference.endswith("-00001")
    for text in ("₱63,649.49", "3,200 × (52.5 − 50)", "Market &lt;fees&gt;", "The line rental formula"):
        assert text in page.text
    address = check.get_absolute_url()
    assert "2021-06,2021-06-26 00:00,AGOS_L1,-10.000" in client.get(f"{address}hours.csv").text
    assert "63649.49" in client.get(f"{address}settlement.csv").text
    original = page.context["documents"][0]
    assert client.get(f"{address}documents/{original.pk}/").getvalue() == uploads()[0].read()
    assert audit.trail(check).last().action == "file.downloaded"

    client.force_login(people.rival)
    for part in ("", "hours.csv", "settlement.csv", f"documents/{original.pk}/"):
        assert client.get(address + part).status_code == 404
    assert check.reference not in client.get(reverse("procedures:list")).text


def test_staff_check_for_a_named_member_who_is_told(people, monkeypatch):
    member = people.customer.participant
    with refused("member_missing"):
        run_check(uploads=uploads(), by=people.billing, at=FILED_AT)
    with pytest.raises(PermissionDenied):
        run_check(uploads=uploads(), member=member, by=people.auditor, at=FILED_AT)

    revised = uploads(["2021-06-25 23:00,AGOS_G1,40,60,30,3000,52.5,3200,-50"])[0]
    check = run_check(uploads=[*uploads(), revised], member=member, by=people.billing, at=FILED_AT)

    assert "₱63,749.49" in notice_of("trading_amounts_result", recipient_code="COOP")
    assert "a later file revised 1 row" in check.cautions[-1]
    assert list(Notification.objects.values_list("recipient", "link")) == [
        (people.customer.pk, check.get_absolute_url())
    ]
    monkeypatch.setattr(trading_amounts, "MOST_ROWS", 3)
    with refused("too_many_rows"):
        run_check(uploads=uploads(), by=people.generator, at=FILED_AT)


def test_a_program_runs_a_check_and_reads_it_as_a_case(people):
    program = Program(people.generator)
    hours, sums = uploads()
    made = program.post("/trading-checks", form={"file": hours, "other_sums": sums})
    second = program.post("/trading-checks", form={"file": uploads()[0]})

    assert [each["settlements"][0]["settlement_php"] for each in (made, second)] == ["63649.49", "62899.98"]
    worked = program.every(f"/trading-checks/{made['id']}/hours", limit=1)
    assert [each["trading_php"] for each in worked] == ["67850", "-4950.025"]
    assert [each["id"] for each in program.every("/cases", limit=1)] == [made["id"], second["id"]]
    address = f"/cases/trading_check/{made['id']}"
    case = program.get(address)
    assert (case["participant"], case["is_open"], len(case["notices"])) == ("AGOS", False, 1)
    assert program.file(f"{address}/documents/{case['documents'][1]['id']}") == uploads()[1].read()
    assert program.refusal("GET", "/cases?kind=other")[0] == 422
    assert (
        program.refusal("POST", "/trading-checks", form={"file": uploads()[0], "member": "BAYAN"})[0] == 404
    )
    assert program.refusal("POST", "/trading-checks", form={"file": uploads()[1]})[0] in (409, 422)
