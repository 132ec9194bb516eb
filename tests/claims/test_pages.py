from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from claims.models import Claim, DocumentVersion, Outcome, State
from claims.operations import assessing, filing
from records.models import Notice
from tests.fixtures import REVIEWED_AT, costs, import_rows, issue_final_statement, manila
from tests.pdfs import blank_pdf

MARKUP = "<script>alert(1)</script>"


@pytest.fixture
def as_user(client, time_machine):
    time_machine.move_to(REVIEWED_AT)

    def sign_in(user):
        client.force_login(user)
        return client

    return sign_in


def url(name, claim, *more):
    return reverse(name, args=[claim.pk, *more])


def upload(client, claim, *scans):
    return client.post(
        url("claims:upload", claim, claim.requirements.get(code="invoices").pk), {"scans": scans}
    )


def draft_form(**changes):
    unit = {"include": "on", "fuel_rate": "₱9,500.00", "vom_rate": "500"}
    return {f"AGOS_G1-{name}": value for name, value in (unit | changes).items()} | {
        "remarks": "My long remarks"
    }


def test_the_new_claim_page_shows_what_qualifies_in_each_category(steps, people, as_user):
    text = as_user(people.generator).get(reverse("claims:new")).text

    assert "4 intervals, 17.000 MWh" in text
    assert "2 intervals, 10.000 MWh" in text
    assert "BAYAN" not in text


def test_the_new_claim_page_teaches_when_there_is_no_data(people, as_user):
    assert "No market data has been imported yet" in as_user(people.generator).get(reverse("claims:new")).text


def test_a_draft_takes_pasted_pesos(steps, people, as_user):
    draft = steps.draft()
    as_user(people.generator).post(url("claims:draft", draft), draft_form(startup_php="1,234.50"))
    assert [each.costs for each in draft.units.all()] == [costs(startup="1234.50")]


@pytest.mark.parametrize("wrong", ["lots", "-5", "1e400", "1" * 12])
def test_a_wrong_cost_is_pointed_out_and_the_rest_is_not_lost(steps, people, as_user, wrong):
    response = as_user(people.generator).post(url("claims:draft", steps.draft()), draft_form(vom_rate=wrong))

    assert "id_AGOS_G1-vom_rate_error" in response.text
    assert "My long remarks" in response.text
    assert 'value="₱9,500.00"' in response.text


def test_a_late_filing_is_warned_of_and_then_explained(steps, people, as_user):
    issue_final_statement(date(2026, 7, 13))
    client, review = as_user(people.generator), url("claims:review", steps.draft())

    assert "will be recorded as waived" in client.get(review).text
    assert "The last day to file was 31 Jul 2026" in client.post(review, follow=True).text


def test_a_filing_is_judged_by_when_its_request_arrived(steps, people, as_user, time_machine, monkeypatch):
    issue_final_statement(date(2026, 7, 13))
    draft, client = steps.draft(), as_user(people.generator)
    time_machine.move_to(manila("2026-07-31 23:59:59"), tick=False)
    monkeypatch.setattr(filing, "lock_claimant", lambda *_: time_machine.shift(30))

    client.post(url("claims:review", draft))

    assert Claim.objects.get().state == State.FILED


def test_staff_record_a_paper_claim_through_the_same_pages(steps, people, as_user):
    client = as_user(people.reviewer)
    choice = {"claimant": people.generator.participant_id, "period": "2026-06"}
    assert "4 intervals" in client.get(reverse("claims:new"), choice).text
    client.post(reverse("claims:new"), choice | {"category": "price_substitution"})

    page = client.post(
        url("claims:review", Claim.objects.get()), {"received_date": "2026-07-30"}, follow=True
    )

    assert "Came on paper" in page.text
    assert "Received 30 Jul 2026" in page.text


def test_one_bad_scan_does_not_cost_the_good_ones(steps, people, as_user):
    scans = [SimpleUploadedFile("good.pdf", blank_pdf()), SimpleUploadedFile("torn.pdf", b"%PDF-1.7 torn")]
    response = upload(as_user(people.generator), steps.filed(), *scans)

    assert "“torn.pdf” is a damaged PDF" in response.text
    assert DocumentVersion.objects.get().file.name == "good.pdf"


def test_a_scan_downloads_under_its_name_and_never_as_a_page(steps, people, as_user):
    claim, client, content = steps.filed(), as_user(people.generator), blank_pdf()
    upload(client, claim, SimpleUploadedFile("Peña's bill, final.pdf", content))

    response = client.get(url("claims:scan", claim, DocumentVersion.objects.get().pk))

    assert (
        response["Content-Disposition"] == "attachment; filename*=utf-8''Pe%C3%B1a%27s%20bill%2C%20final.pdf"
    )
    assert response.getvalue() == content


def test_a_rival_gets_404_for_everything_about_a_claim(steps, people, as_user):
    claim, own = steps.validating(), steps.filed(steps.draft(by=people.rival))
    upload(as_user(people.generator), claim, SimpleUploadedFile("bill.pdf", blank_pdf()))
    steps.decided(steps.recommended(claim))
    scan, client = DocumentVersion.objects.get().pk, as_user(people.rival)
    addresses = [
        *(
            url(f"claims:{name}", claim)
            for name in ("claim", "draft", "review", "discard", "withdraw", "working")
        ),
        url("claims:scan", claim, scan),
        url("claims:scan", own, scan),
        url("claims:upload", claim, claim.requirements.first().pk),
        url("claims:upload", own, claim.requirements.first().pk),
        *(
            reverse("accounts:notice", args=[n.number])
            for n in Notice.objects.exclude(recipient_code="BAYAN")
        ),
    ]

    assert {client.get(address).status_code for address in addresses} == {404}
    assert (
        claim.reference
        not in client.get(reverse("claims:list")).text + client.get(reverse("accounts:notices")).text
    )
    assert client.get(url("admin:claims_claim_change", claim), follow=True).status_code == 403


def test_a_draft_is_hidden_from_the_other_side(steps, people, as_user):
    online, paper = steps.draft(), steps.draft(by=people.reviewer)
    assert as_user(people.reviewer).get(url("claims:draft", online)).status_code == 404
    assert as_user(people.generator).get(url("claims:draft", paper)).status_code == 404


def test_the_claimant_does_not_see_the_review_until_it_is_decided(steps, people, as_user):
    claim = steps.validating()
    change = {"unit": "AGOS_G2", "costs": costs(9000), "reason": "Padded invoice"}
    assessing.adjust_costs(claim_id=claim.pk, **change, by=people.reviewer, at=REVIEWED_AT)
    steps.recommended(claim)
    client = as_user(people.generator)

    before = client.get(url("claims:claim", claim)).text
    assert not [word for word in ("Padded", "101,000", "bear this out") if word in before]
    steps.decided(claim)
    assert "Padded invoice" in client.get(url("claims:claim", claim)).text


def test_a_reviewer_excludes_ticked_intervals_a_range_and_the_incomplete(steps, people, as_user):
    claim, client = steps.validating(), as_user(people.reviewer)
    import_rows(at=REVIEWED_AT, quantities=["2026-06-25 10:05,AGOS_G2,2,,0,24"])
    address, ticked = url("admin:claim_exclude", claim), {"ticked": ["2026-06-25T10:05 AGOS_G1"]}
    span = {"unit": "AGOS_G1", "first": "2026-06-25T10:15", "last": "2026-06-25T12:00"}
    assert "The 1 interval that you ticked" in client.get(address, ticked).text

    for form in ({"scope": "ticked", **ticked}, {"scope": "range", **span}, {"scope": "incomplete"}):
        assert client.post(address, form | {"reason": "On test"}).status_code == 302

    claim.refresh_from_db()
    assert (claim.assessment.amount_php, claim.assessment.incomplete_intervals) == (Decimal("30000.00"), 0)


def test_the_page_that_lifts_an_exclusion_says_which_one(steps, people, as_user):
    claim, client = steps.validating(), as_user(people.reviewer)
    ticked = {"scope": "ticked", "ticked": "2026-06-25T10:05 AGOS_G1", "reason": "Unit was on test"}
    client.post(reverse("admin:claim_exclude", args=[claim.pk]), ticked)
    page = client.get(reverse("admin:claim_lift_exclusion", args=[claim.pk, claim.exclusions.get().pk])).text
    assert "25 Jun 2026, 10:05" in page
    assert "Unit was on test" in page


def test_a_refused_recommendation_keeps_the_reasons_that_were_typed(steps, people, as_user):
    form = {"outcome": "approve", "amount_php": "₱999,999.00", "reasons": "Three careful paragraphs"}
    response = as_user(people.reviewer).post(url("admin:claim_recommend", steps.validating()), form)

    assert "to ₱102,000.00, the lower of computed and claimed" in response.text
    assert "Three careful paragraphs" in response.text


def test_peoples_text_stays_text_in_pages_notices_and_downloads(steps, people, as_user):
    claim, client = steps.validating(), as_user(people.reviewer)
    claim.claimant.name = MARKUP
    claim.claimant.save()
    client.post(
        url("admin:claim_exclude", claim),
        {"scope": "ticked", "ticked": "2026-06-25T10:05 AGOS_G1", "reason": f"=1+1{MARKUP}"},
    )
    steps.decided(steps.recommended(claim))

    pages = [
        client.get(url("admin:claims_claim_change", claim)),
        client.get(reverse("admin:claims_claim_changelist")),
    ]
    for text in [
        *(page.text for page in pages),
        *Notice.objects.filter(kind="decision").values_list("html", flat=True),
    ]:
        assert "&lt;script&gt;alert(1)" in text
        assert MARKUP not in text
    assert ",'=1+1<script>" in client.get(url("claims:working", claim)).text


_ACTIONS = [
    "take_up",
    "log_paper",
    "require_document",
    "start_validation",
    "exclude",
    "recommend",
    "reinstate",
]


@pytest.mark.parametrize("stage", ["draft", "filed", "recommended", "decided"])
def test_an_action_out_of_turn_is_refused_without_a_crash(steps, people, as_user, stage):
    claim = steps.draft(by=people.reviewer) if stage == "draft" else getattr(steps, stage)()
    visits = [(people.reviewer, name) for name in _ACTIONS] + [
        (people.approver, n) for n in ("decide", "send_back", "reopen")
    ]
    for user, name in visits:
        client, address = as_user(user), url(f"admin:claim_{name}", claim)
        assert client.get(address).status_code == 200
        assert client.post(address, {"outcome": Outcome.APPROVE}).status_code in (200, 302)


def test_notices_are_searched_only_among_ones_own(steps, people, as_user):
    steps.decided()
    notices = reverse("accounts:notices")

    found = as_user(people.generator).get(notices, {"q": "decision ac-2026-00001"}).context["notices"]
    assert [notice.kind for notice in found] == ["decision"]
    assert "No notice matches" in as_user(people.rival).get(notices, {"q": "decision"}).text


def test_the_form_for_paper_says_what_is_already_in(steps, people, as_user):
    claim = steps.paper(steps.filed(), codes=["invoices"])
    text = as_user(people.reviewer).get(url("admin:claim_log_paper", claim)).text

    assert (text.count("already in)"), "official receipts (a copy is already in)" in text) == (1, True)
