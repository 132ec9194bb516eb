from datetime import date
from decimal import Decimal

import pytest
from django.core.files.base import ContentFile

from claims.models import Claim
from claims.operations import assessing
from claims.queries.flags import flags_of
from claims.views.tabs import Tab
from market.operations.importing import request_import
from rulebook.categories import Category
from tests.claims.reviewing import attach, bill_fuel, workbench
from tests.fixtures import DECIDED_AT, REVIEWED_AT, costs, import_rows, run_jobs


@pytest.fixture(autouse=True)
def _on_the_day_of_review(time_machine):
    time_machine.move_to(REVIEWED_AT)


def flags(claim):
    return {flag.code: flag for flag in flags_of(Claim.objects.get(pk=claim.pk))}


def test_flags_compare_a_claim_with_filed_ones_and_only_staff_see_them(steps, people, client):
    first = bill_fuel(steps.draft(Category.OUT_OF_MERIT), "AGOS_G1", invoice="SI-0042")
    attach(first, "One bill")
    steps.filed(first, at=REVIEWED_AT.replace(month=6, day=26))
    rivals = bill_fuel(steps.draft(by=people.rival), "BAYAN_G1", invoice="SI-0042")
    attach(rivals, "One bill")
    assert flags(first) == {}

    claim = bill_fuel(steps.draft(), "AGOS_G1", invoice="si 0042", rate=11875, claimed_php=Decimal(130_000))
    attach(claim, "One bill", name="renamed.pdf")
    steps.recommended(steps.validating(steps.filed(claim)))
    assert {code: (flag.title, flag.claims) for code, flag in flags(claim).items()} == {
        "above_computed": ("Claimed ₱4,375.00 above what is computed", []),
        "unusual_rate": ("AGOS_G1: Fuel is 25% above its earlier claims", [first]),
        "same_file": ("“renamed.pdf” is also in another claim", [first]),
        "same_invoice": ("Invoice si 0042 is also in another claim", [first]),
    }
    assert set(flags(first)) == {"same_file", "same_invoice"}

    steps.filed(rivals)
    client.force_login(people.approver)
    for address in (workbench(claim), workbench(claim).replace("change", "decide")):
        assert rivals.claimant.code in client.get(address).text
    client.force_login(people.generator)
    for tab in Tab:
        text = client.get(claim.get_absolute_url(), {"tab": tab}).text
        assert not [word for word in ("BAYAN", "another claim", "bear this out") if word in text]


def test_revised_data_is_flagged_with_its_own_difference_since_filing_and_since_the_decision(steps, people):
    claim = steps.validating()
    change = {"unit": "AGOS_G1", "costs": costs(8500), "reason": "Rent is not fuel"}
    assessing.adjust_costs(claim_id=claim.pk, **change, by=people.reviewer, at=REVIEWED_AT)
    import_rows(at=REVIEWED_AT, quantities=["2026-06-25 10:05,AGOS_G1,5,0,0,60"])
    assert "revised" not in flags(claim)

    import_rows(at=REVIEWED_AT, quantities=["2026-06-25 10:05,AGOS_G1,5,,0,60"])
    assert flags(claim)["incomplete"].title == "Data is incomplete for 1 interval"
    assert "by -5 MWh and the computed amount by -₱30,000.00" in flags(claim)["revised"].detail

    import_rows(at=REVIEWED_AT, quantities=["2026-06-25 10:05,AGOS_G1,4,0,0,60"])
    steps.decided(steps.recommended(claim))
    assert set(flags(claim)) == {"above_computed"}
    import_rows(at=DECIDED_AT, quantities=["2026-06-25 10:05,AGOS_G1,4.5,0,0,60"])
    assert flags(claim)["revised"].title == "Market data was revised since the decision"
    assert "by +0.5 MWh and the computed amount by +₱2,500.00" in flags(claim)["revised"].detail


def test_a_scan_stands_beside_its_worksheet_lines_or_else_what_its_requirement_supports(
    steps, people, client
):
    draft = steps.draft()
    tied, loose = attach(draft, "Diesel"), attach(draft, "Receipt", name="receipt.pdf")
    claim = steps.validating(steps.filed(bill_fuel(draft, "AGOS_G1", invoice="SI-7", scan=tied)))
    change = {"unit": "AGOS_G1", "costs": costs(9000, startup=7), "reason": "Rent is not fuel"}
    assessing.adjust_costs(claim_id=claim.pk, **change, by=people.reviewer, at=REVIEWED_AT)

    def beside(scan, user):
        client.force_login(user)
        address = workbench(claim) if user.is_staff else claim.get_absolute_url()
        shown = client.get(address, {"tab": "costs", "scan": scan.pk}).context
        supported = [(each.cost.label, each.claimed, each.admitted) for each in shown["supported"]]
        return [item.invoice_number for item in shown["scan_items"]], supported

    assert beside(tied, people.reviewer) == (["SI-7"], [("Fuel", 9500, 9000)])
    assert beside(loose, people.reviewer) == ([], [("Fuel", 9500, 9000), ("Start-up", 0, 7)])
    assert beside(tied, people.generator) == (["SI-7"], [("Fuel", 9500, 9500)])


def test_the_chart_and_the_instructions_follow_the_unit_and_day(steps, people, client):
    import_rows(
        quantities=["2026-06-25 10:10,AGOS_G1,8,0,0,60", "2026-06-25 10:15,AGOS_G1,,0,0,60"],
        instructions=[
            f"2026-06-25 18:{at},CLUZ,AGOS_G1,{mw},MOT RAISE," for at, mw in (("05", 30), (10, 30))
        ],
    )
    report = "UNIT,INSTRUCTION,INSTRUCTION_TIME,MW_FROM,MW_TO,CATEGORY,REMARKS\n"
    report += "AGOS_G1,INCREASE,2026-06-24 23:50:00,0,60,,Line <b>tripped</b>\n"
    request_import(uploads=[ContentFile(report.encode(), "report.csv")], by=None, at=REVIEWED_AT)
    run_jobs()
    draft = steps.draft()
    Claim.objects.filter(pk=draft.pk).update(claimed_php=1000)
    address = workbench(steps.filed(draft))
    client.force_login(people.reviewer)

    page = client.get(address, {"tab": "intervals"})
    assert "scheduled for 15.000 MWh and metered 13.000 MWh; 10.000 MWh is eligible" in page.text
    assert "above the allowed deviation in 1 interval. Not counted: 1 interval" in page.text
    chart = page.context["chart"]
    marks = {name: path.count("M") for name, path in chart.paths.items()}
    assert marks == {"eligible": 2, "allowed": 3, "scheduled": 1, "metered": 1, "held": 1, "left_out": 1}
    assert [label for _, label in chart.levels] == ["0", "2", "4", "6", "8"]
    assert [(run["instruction_mw"], run["intervals"]) for run in page.context["instructed"]] == [
        (60, 1),
        (30, 2),
    ]
    assert "Line &lt;b&gt;tripped" in page.text
    assert page.context["later"] == ("AGOS_G2", date(2026, 6, 25))

    other = client.get(address, {"tab": "intervals", "unit": "AGOS_G2", "day": "2026-06-25"})
    assert "None has been imported for AGOS_G2" in other.text
    assert "No interval matches" in client.get(address, {"tab": "intervals", "day": "soon"}).text
