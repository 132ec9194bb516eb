import re
from datetime import date, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.db import IntegrityError, transaction
from django.http import Http404
from django.urls import reverse

from accounts.operations import colleagues, users
from claims.queries.entitlements import open_entitlements
from claims.queries.intervals import stored_intervals
from market.operations.withdrawing import withdraw_import
from procedures.models import Discrepancy
from procedures.operations import discrepancies
from procedures.operations.following import watch_cases
from procedures.queries.discrepancies import in_force, reporting_deadline
from records.models import Notice, Notification
from rulebook.categories import Category
from tests.fixtures import DECIDED_AT, FILED_AT, import_rows, make_user, manila, notice_of, refused, run_jobs
from tests.pdfs import blank_pdf
from tests.wesm_claims.api.calling import Program

ending = datetime.fromisoformat
DAY, EVENING = date(2026, 6, 25), ending("2026-06-25 18:00")
NONE = {"category": "NO INSTRUCTION", "instruction_mw": None}
DAY_PAGE = "/procedures/instructions/?unit=AGOS_G1&day=2026-06-25"


@pytest.fixture
def operator(market, people):
    return make_user("system_operator", "system_operator", company="GRID")


def claim_of(first=EVENING, last=None, **changes):
    right = {"category": "MOT RAISE", "instruction_mw": Decimal(12), "reasons": "Our log says so."}
    return {"first_interval": first, "last_interval": last or first, **right, **changes}


def report(people, at=FILED_AT, unit="AGOS_G1", **changes):
    return discrepancies.report(unit=unit, **claim_of(**changes), by=people.generator, at=at)


def validated(people, operator, at=FILED_AT, **changes):
    case = discrepancies.agree(case_id=report(people, at, **changes).pk, version=1, by=operator, at=at)
    run_jobs(at)
    return case


def publish(people, published_date, at):
    days = {"first_day": date(2026, 6, 22), "last_day": date(2026, 6, 28), "published_date": published_date}
    return discrepancies.record_publication(**days, by=people.reviewer, at=at)


def test_an_agreed_discrepancy_outlasts_later_imports_and_the_open_claim_follows(steps, people, operator):
    claim = steps.filed(steps.draft(Category.OUT_OF_MERIT))
    assert claim.assessment.amount_php == 60_000

    case = validated(people, operator)
    import_rows(instructions=["2026-06-25 18:00,CLUZ,AGOS_G1,70,MOT RAISE,SO INSTRUCTION"])
    discrepancies.agree(case_id=case.pk, version=1, by=operator, at=FILED_AT)

    # (60 + 12) / 24 = 3 MWh is scheduled, and the 5 metered are past the deviation: 2 x 6,000 less.
    claim.refresh_from_db()
    assert claim.assessment.amount_php == 48_000
    assert stored_intervals(claim.assessment)["instruction_source"][-1] == f"{case}.csv"
    notices = Notice.objects.filter(kind="discrepancy_outcome")
    assert sorted(notices.values_list("recipient_code", flat=True)) == ["AGOS", "GRID"]
    assert "with 12 MW, MOT RAISE" in notice_of("discrepancy_outcome", recipient_code="GRID")
    with refused("import_of_a_discrepancy"):
        withdraw_import(import_id=case.data_import_id, reason="Oops", by=people.reviewer, at=FILED_AT)

    for mw in (13, 12):  # Back to a figure that an earlier import brought.
        validated(people, operator, instruction_mw=Decimal(mw), reasons="On a second look")
    assert in_force("AGOS_G1", DAY, [EVENING]) == [("MOT RAISE", 12)]


def test_a_missing_instruction_makes_an_entitlement_and_a_struck_one_flags_the_decision(
    steps, people, operator
):
    claim = steps.decided(
        steps.recommended(steps.validating(steps.filed(steps.draft(Category.OUT_OF_MERIT))))
    )
    run = {"first": ending("2026-06-10 23:55"), "last": ending("2026-06-11 00:00"), "unit": "AGOS_G2"}
    with refused("region_missing"):
        report(people, **run)

    validated(people, operator, DECIDED_AT, **run, region="LUZON")
    struck = validated(people, operator, DECIDED_AT, **NONE)

    (found,) = (each for each in open_entitlements(at=DECIDED_AT) if each.category == Category.OUT_OF_MERIT)
    assert (found.first_day, found.intervals) == (date(2026, 6, 10), 2)
    assert reporting_deadline(date(2026, 6, 10)) is None
    flag = claim.revision_flags.get(ending="")
    assert (flag.change_mwh, list(flag.imports.all())) == (-5, [struck.data_import])


def test_only_a_recorded_publication_makes_a_report_late_and_time_runs_out_even_in_downtime(people, operator):
    last, late = manila("2027-01-01 23:59:59"), manila("2027-01-02 00:00")
    assert reporting_deadline(DAY).provisional
    first = report(people, manila("2026-12-18 09:00"))
    assert publish(people, date(2026, 12, 18), last) == publish(people, date(2026, 12, 18), last)
    with refused("too_late_to_report"):
        report(people, late, unit="AGOS_G2")
    second = report(people, last, unit="AGOS_G2")

    watch_cases(at=last)
    discrepancies.contest(case_id=first.pk, version=1, reasons="It was 60.", by=operator, at=last)
    with refused("too_late_to_reconcile"):
        discrepancies.agree(case_id=first.pk, version=1, by=operator, at=late)
    discrepancies.contest(case_id=second.pk, version=1, reasons="There was none.", by=operator, at=late)
    with refused("too_late_to_report"):
        wider = claim_of(last=ending("2026-06-25 19:00"))
        discrepancies.amend(case_id=second.pk, **wider, by=people.generator, at=late)
    for _ in range(2):
        watch_cases(at=manila("2027-03-01 09:00"))

    assert Notice.objects.filter(title__contains="for dispute resolution").count() == 4
    assert "not reconciled by 15 Jan 2027" in notice_of("discrepancy_outcome")
    staff = {"resolution": "Award 7", "by": people.reviewer, "at": manila("2027-04-01 09:00")}
    found = {"category": "SYSTEM VOLTAGE", "instruction_mw": Decimal(30)}
    for _ in range(2):
        discrepancies.resolve(case_id=first.pk, upheld=True, **found, **staff)
    assert discrepancies.resolve(case_id=second.pk, upheld=False, **staff).data_import is None
    assert in_force("AGOS_G1", DAY, [EVENING]) == [("SYSTEM VOLTAGE", 30)]
    assert not Discrepancy.objects.filter(is_open=True).exists()


def test_bad_reports_are_refused_and_a_repeat_is_the_same_case(people, operator):
    for code, wrong in [
        ("not_your_unit", {"unit": "BAYAN_G1"}),
        ("intervals_invalid", {"last": ending("2026-06-25 17:00")}),
        ("intervals_invalid", {"last": ending("2026-06-26 00:05")}),
        ("intervals_invalid", {"first": ending("2026-07-20 09:05")}),
        ("instruction_invalid", {"instruction_mw": None}),
        ("instruction_invalid", {"category": "NO INSTRUCTION"}),
        ("no_discrepancy", {"instruction_mw": Decimal(60)}),
        ("reason_missing", {"reasons": " "}),
    ]:
        with refused(code):
            report(people, **wrong)
    case = report(people)

    assert report(people) == case
    assert Notification.objects.filter(recipient=operator).count() == 1
    with refused("already_reported"):
        report(people, first=ending("2026-06-25 17:00"), last=EVENING)
    with pytest.raises(PermissionDenied):
        discrepancies.agree(case_id=case.pk, version=1, by=people.generator, at=FILED_AT)
    with pytest.raises(Http404):
        discrepancies.withdraw(case_id=case.pk, reason="Ha", by=people.rival, at=FILED_AT)


def test_the_page_keeps_what_was_typed_and_shows_no_rival_an_instruction(people, operator, client):
    client.force_login(people.generator)
    typed = {"first": "23:55", "last": "24:00", "category": "MOT RAISE", "reasons": "<b>By radio</b>"}

    page = client.post(DAY_PAGE, typed).text
    assert "Give the MW ordered" in page
    assert "&lt;b&gt;By radio" in page
    sent = client.post(
        DAY_PAGE, typed | {"instruction_mw": "7.5", "uploads": ContentFile(blank_pdf(), "log.pdf")}
    )
    assert "log.pdf" in client.get(sent.url).text
    assert Discrepancy.objects.get().intervals == [ending("2026-06-25 23:55"), ending("2026-06-26 00:00")]

    client.force_login(people.rival)
    page = client.get(DAY_PAGE).text
    assert "not among your units" in page
    assert "SO INSTRUCTION" not in page


def test_programs_contest_amend_and_withdraw_and_an_answer_to_an_older_version_is_refused(people, operator):
    generator, grid = Program(people.generator), Program(operator)
    run = dict.fromkeys(("first_interval", "last_interval"), "2026-06-25T18:00:00+08:00")
    right = run | {"category": "MOT RAISE", "instruction_mw": "12", "reasons": "Our log"}
    at = (
        f"/discrepancies/{generator.call('POST', '/discrepancies', right | {'unit': 'AGOS_G1'}).json()['id']}"
    )

    assert generator.call("POST", f"{at}/amend", right).json()["code"] == "wrong_state"
    assert (
        grid.call("POST", f"{at}/contest", {"version": 1, "reasons": "No"}).json()["turn"] == "The generator"
    )
    for _ in range(2):
        amended = generator.call("POST", f"{at}/amend", right | {"instruction_mw": "20"}).json()
    assert (amended["state"], amended["details"]["version"]) == ("reported", 2)
    assert grid.call("POST", f"{at}/agree", {"version": 1}).json()["code"] == "report_amended"
    assert generator.call("POST", f"{at}/withdraw", {"reason": "We misread it"}).json()["is_open"] is False
    assert "We misread it" in notice_of("discrepancy_outcome", recipient_code="GRID")
    assert in_force("AGOS_G1", DAY, [EVENING]) == [("MOT RAISE", 60)]


def test_the_system_operator_is_shown_no_cost_amount_or_claim(steps, people, operator, client):
    claim = steps.decided(
        steps.recommended(steps.validating(steps.filed(steps.draft(Category.OUT_OF_MERIT))))
    )
    case, program = validated(people, operator, DECIDED_AT), Program(operator)
    client.force_login(operator)

    pages = ["/", case.get_absolute_url(), DAY_PAGE]
    pages += map(reverse, ("inbox:list", "inbox:deadlines", "accounts:notices", "market:calendar"))
    answers = [client.get(address, follow=True) for address in pages]
    answers += [
        program.call("GET", path) for path in (f"/cases/discrepancy/{case.pk}", "/notices", "/deadlines")
    ]
    seen = " ".join(
        [*(each.text for each in answers), notice_of("discrepancy_outcome", recipient_code="GRID")]
    )

    assert {each.status_code for each in answers} == {200}
    assert case.reference in seen
    assert not re.search(f"₱|9,500|60,000|{claim.reference}", seen)
    assert client.get(reverse("claims:claim", args=[claim.pk])).status_code == 404


def test_only_an_administrator_gives_the_role_and_it_goes_with_no_other(people):
    boss = make_user("boss", "company_admin", company="AGOS")
    asked = {"email": "grid@example.org", "roles": ["system_operator"], "at": FILED_AT}

    with refused("roles_invalid"):
        colleagues.invite(**asked, by=boss)
    with refused("roles_invalid"):
        users.invite(**asked, by=people.admin)
    assert users.invite(**asked, company=boss.participant, by=people.admin)[0].roles == ["system_operator"]
    for other, company in (("generator", "AGOS"), ("reviewer", None)):
        with pytest.raises(IntegrityError), transaction.atomic():
            make_user("both", "system_operator", other, company=company)
