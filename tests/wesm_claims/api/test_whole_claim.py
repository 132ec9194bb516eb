"""Claims, imports and payments carried through by the API alone."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.contrib.admin import site
from django.core.files.uploadedfile import SimpleUploadedFile

from claims.admin.workbench import action_urls
from records.models import AuditEntry
from tests.fixtures import DECIDED_AT, FILED_AT, REVIEWED_AT, issue_final_statement, run_jobs
from tests.pdfs import blank_pdf
from tests.small_market import as_csv
from tests.wesm_claims.api.calling import Program
from wesm_claims.api.v1.workflow import TRANSITIONS

JUNE = {"period": "2026-06", "category": "price_substitution"}
CERTIFIED = {"certifier_name": "Finance officer", "certifier_title": "Vice President of Finance"}


@pytest.fixture(autouse=True)
def _in_july(time_machine):
    time_machine.move_to(FILED_AT, tick=False)


def upload(layout, *rows):
    return {"files": [SimpleUploadedFile(f"{layout}.csv", as_csv(layout, rows))]}


def test_a_claim_goes_from_draft_to_decision_and_recourse(people, market, time_machine):
    generator, reviewer, approver = map(Program, (people.generator, people.reviewer, people.approver))
    offers = generator.every("/entitlements", limit=1)
    assert [(each["category"], each["eligible_mwh"]) for each in offers] == [
        ("out_of_merit", "10"),
        ("price_substitution", "17"),
    ]
    claim = generator.post("/claims", JUNE)
    pk, at = claim["id"], f"/claims/{claim['id']}"
    assert (claim["state"], claim["transitions"]) == ("draft", ["file", "discard"])

    lines = {each["code"]: each["id"] for each in generator.get(f"{at}/checklist")["requirements"]}
    bill = {
        "requirement_id": lines["invoices"],
        "file": SimpleUploadedFile("bill.pdf", content := blank_pdf()),
    }
    scan = generator.post(f"{at}/scans", form=bill)
    diesel = {"cost": "fuel_rate", "description": "Diesel", "quantity": "3", "price_php": "47500.05"}
    tied = diesel | {"document_id": scan["document_id"]}
    units = [{"unit": "AGOS_G1", "vom_rate": "500", "generated_mwh": "15", "lines": [tied]}]
    claim = generator.done("PUT", f"{at}/costs", {"units": units})
    assert [(each["unit"], each["fuel_rate"]) for each in claim["units"]] == [("AGOS_G1", "9500.01")]
    assert generator.get(f"{at}/preview")["to_claim_php"] == "90000.15"  # 15 MWh at 10,000.01, less 4,000.
    assert len(generator.every(f"{at}/preview/intervals")) == 3
    assert generator.get(f"{at}/deadlines")["filing"]["provisional"]
    stale = {"expected_php": "90000.14"}
    assert generator.refusal("POST", f"{at}/transitions/file", stale) == (409, "amount_changed")
    claim = generator.move(pk, "file", expected_php="90000.15", expected_revision=claim["revision"])
    assert (claim["state"], claim["filed_at"]) == ("filed", "2026-07-20T09:00:00+08:00")
    sheet = generator.post(f"{at}/transmittals", {"requirement_ids": list(lines.values())})
    assert sheet["code"].encode() in generator.file(f"{at}/transmittals/{sheet['code']}/pdf")

    time_machine.move_to(REVIEWED_AT)
    approver.move(pk, "assign", reviewer="reviewer")
    assert "start-validation" not in reviewer.move(pk, "take-up")["transitions"]
    early = reviewer.call("POST", f"{at}/transitions/start-validation").json()
    assert (early["code"], early["clause"]) == ("paper_missing", "BSM 10.2.2")
    assert reviewer.file(f"{at}/scans/{scan['id']}/file") == content
    assert AuditEntry.objects.get(action="file.downloaded", details__name="bill.pdf").actor == people.reviewer
    arrival = {"requirement_ids": list(lines.values()), "received_date": "2026-08-14", **CERTIFIED}
    receipt = reviewer.post(f"{at}/deliveries", arrival | {"code": sheet["code"]})["receipt"]
    assert generator.get(f"/notices/{receipt}")["kind"] == "paper_receipt"
    reviewer.move(pk, "require-document", title="Tank log", supports=["fuel_rate"])
    first, *_, added = reviewer.get(f"{at}/checklist")["requirements"]
    reviewer.move(pk, "find-deficient", paper_id=first["papers"][0]["id"], reason="Unsigned")
    again = {"requirement_ids": [first["id"], added["id"]], "received_date": "2026-08-19"}
    assert reviewer.post(f"{at}/paper", arrival | again)["complete_date"] == "2026-08-19"
    reviewer.move(pk, "start-validation")
    reviewer.move(pk, "ask", text="Which tank?", due_date="2026-08-25")
    (question,) = generator.every(f"{at}/questions")
    assert question["author"] == "Market operator"
    due = [(each["kind"], each["due_date"]) for each in generator.every("/deadlines", limit=1)]
    assert {("question", "2026-08-25"), ("decision", reviewer.get(f"{at}/deadlines")["decision"]["date"])} < {
        *due
    }
    generator.move(pk, "reply", question_id=question["id"], text="The east one.")

    reviewer.move(pk, "write-note", text="For staff: a poor bill.")
    admitted = {"fuel_rate": "9000", "vom_rate": "500", "startup_php": "0", "shutdown_php": "0"}
    reviewer.move(pk, "adjust-costs", unit="AGOS_G1", reason="Delivery is not fuel", **admitted)
    one = [{"unit": "AGOS_G1", "interval": "2026-06-25T02:05:00Z"}]
    working = reviewer.move(pk, "exclude-intervals", intervals=one, reason="On test")["assessment_id"]
    intervals = reviewer.every(f"{at}/assessments/{working}/intervals", limit=2)
    assert [(each["interval"][11:], each["status"], each["shortfall_php"]) for each in intervals] == [
        ("10:05:00+08:00", "excluded", None),
        ("10:10:00+08:00", "counted", "27500"),
        ("10:15:00+08:00", "counted", "27500"),
    ]
    assert "BSM 10.3.3(c)" in [step["clause"] for step in intervals[1]["working"]]
    assert (
        len(reviewer.every(f"{at}/assessments/{working}/intervals?status=counted&trading_day=2026-06-25"))
        == 2
    )
    reviewer.move(
        pk, "lift-exclusion", exclusion_id=reviewer.get(f"{at}/review")["exclusions"][0]["id"], reason="No"
    )
    reviewer.move(pk, "recommend", outcome="approve", reasons="For staff: too high.")
    approver.move(pk, "send-back", reason="For staff: look again.")
    reviewer.move(pk, "recommend", outcome="approve", reasons="For staff: as computed.")

    # Until the decision, the claimant sees the claim as it was filed.
    assert [each["amount_php"] for each in generator.every(f"{at}/assessments")] == ["90000.15"]
    assert generator.refusal("GET", f"{at}/assessments/{working}/intervals") == (404, "not_found")
    assert generator.get(at)["assessment_id"] == claim["assessment_id"]
    assert "For staff" not in str(generator.get(at))
    assert [each["text"] for each in approver.every(f"{at}/notes")] == ["For staff: a poor bill."]

    time_machine.move_to(DECIDED_AT)
    advice = approver.get(f"{at}/review")["recommendation"]
    claim = approver.move(pk, "decide", outcome="approve", reasons="Agreed.", recommendation_id=advice["id"])
    assert (claim["state"], claim["approved_php"]) == ("approved", "82500.00")  # 15 MWh at 9,500, less 4,000.
    run_jobs()
    (notice,) = generator.every(f"/notices?claim_id={pk}&kind=decision")
    assert b"82,500.00" in generator.file(f"/notices/{notice['number']}/pdf")
    (schedule,) = generator.every(f"/schedules?claim_id={pk}")
    periods = generator.get(f"/schedules/{schedule['id']}")["periods"]
    instalments = approver.every(f"/schedules/{schedule['id']}/instalments", limit=4)
    charges = Program(people.customer).every("/charges")
    totals = [sum(Decimal(each["amount_php"]) for each in rows) for rows in (periods, instalments, charges)]
    assert totals == [82500, 82500, 24750]

    generator.move(pk, "seek-recourse", amount_php="7500.15", grounds="Delivery is part of the price.")
    approver.move(pk, "close-recourse", reason="It is not.")
    assert [each["ending"] for each in generator.every(f"{at}/recourses")] == ["closed"]
    revised = reviewer.post("/imports", form=upload("quantities", "2026-06-25 10:05,AGOS_G1,4,0,0,60"))
    run_jobs()
    reviewer.post(f"/imports/{revised['id']}/confirm")
    run_jobs()
    flag = approver.get(f"{at}/review")["revised_data"]
    approver.move(pk, "let-stand", flag_id=flag["id"], reason="Too small.")
    assert approver.move(pk, "reopen", reason="The ERC so ruled.")["state"] == "under_validation"


def test_a_paper_claim_is_waived_and_reinstated_and_others_are_withdrawn_or_discarded(steps, time_machine):
    time_machine.move_to(FILED_AT + timedelta(30))
    generator, reviewer = Program(steps.people.generator), Program(steps.people.reviewer)
    issue_final_statement(date(2026, 7, 13))
    assert reviewer.refusal("POST", "/claims", JUNE) == (422, "invalid_request")
    assert generator.refusal("POST", "/claims", JUNE | {"claimant": "BAYAN"}) == (404, "not_found")
    pk = reviewer.post("/claims", JUNE | {"claimant": "AGOS"})["id"]
    assert generator.refusal("GET", f"/claims/{pk}") == (404, "not_found")
    assert Program(steps.people.manager).refusal("GET", f"/claims/{pk}") == (403, "role_missing")
    claim = reviewer.move(pk, "file", received_date="2026-08-18")
    assert (claim["waiver"], claim["transitions"]) == ("late", ["write-note"])
    issue_final_statement(date(2026, 8, 12))
    assert reviewer.move(pk, "reinstate", reason="The statement came later.")["state"] == "filed"
    assert generator.move(pk, "withdraw", reason="Sent twice.")["waiver"] == "withdrawn"

    draft = generator.post("/claims", JUNE)["id"]
    checklist = f"/claims/{draft}/checklist"
    form = {"requirement_id": generator.get(checklist)["requirements"][0]["id"], **CERTIFIED}
    scan = generator.post(
        f"/claims/{draft}/scans", form=form | {"file": SimpleUploadedFile("a", blank_pdf())}
    )
    assert generator.get(checklist)["requirements"][0]["status"] == "scan_only"
    generator.done("DELETE", f"/claims/{draft}/documents/{scan['document_id']}")
    assert generator.get(checklist)["requirements"][0]["scans"] == []
    assert [each["id"] for each in generator.every("/claims?state=draft&period=2026-06")] == [draft]
    generator.move(draft, "discard")
    assert [each["id"] for each in generator.every("/claims")] == [pk]


def test_the_api_has_every_transition_of_the_workbench():
    renamed = {"deficient": "find-deficient", "exclude": "exclude-intervals", "record-reply": "reply"}
    renamed |= {"note": "write-note"}
    names = {each.name.removeprefix("claim_").replace("_", "-") for each in action_urls(site)} - {"log-paper"}

    assert {renamed.get(name, name) for name in names} <= TRANSITIONS.keys()


def test_imports_are_previewed_confirmed_and_withdrawn_and_keep_costs_from_a_billing_officer(people, market):
    reviewer, billing = Program(people.reviewer), Program(people.billing)
    good, unwanted, bad = (
        f"/imports/{reviewer.post('/imports', form=upload('costs', row))['id']}"
        for row in (f"2026-06,AGOS_G1,out_of_merit,{rate},500,0,0" for rate in ("7777", "7778", "7777 pesos"))
    )
    assert reviewer.get(good)["percent_read"] == 0
    assert reviewer.refusal("POST", f"{good}/confirm") == (409, "import_not_previewed")
    run_jobs()

    assert [each["revised"] for each in reviewer.get(good)["layouts"]] == [1]
    assert [(each["revised"], each["withheld"]) for each in billing.get(good)["layouts"]] == [(None, True)]
    assert [(each["row"], each["value"]) for each in reviewer.every(f"{bad}/faults")] == [(2, "7777 pesos")]
    assert "7777" not in str([billing.get(path) for path in (good, bad, f"{bad}/faults", f"{bad}/files")])
    original = f"{good}/files/{billing.every(f'{good}/files')[0]['id']}"
    assert billing.refusal("GET", original) == (403, "role_missing")
    assert b"7777" in reviewer.file(original)

    assert billing.post(f"{unwanted}/discard")["state"] == "discarded"
    billing.post(f"{good}/confirm")
    run_jobs()
    assert len(billing.every("/imports?state=imported")) == 2
    assert billing.post(f"{good}/withdraw", {"reason": "The wrong month."})["state"] == "withdrawn"
