"""Applications to register, through the operations, the public pages and the API."""

import logging
import re
from datetime import date, timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.http import Http404
from django.urls import reverse

from accounts.models import Invitation, Participant, User
from accounts.operations import invitations, participants_for
from accounts.queries import visible_notices
from market.queries.rules import current_rules
from procedures.models import ApplicantLink, Application, CaseDocument
from procedures.operations import applicant_links, applying, documents, registration
from procedures.operations.following import watch_cases
from procedures.queries.registration import own_notices
from records import audit
from records.models import Mail, Notification, StoredFile
from tests.fixtures import PASSWORD, make_user, manila, notice_of, refused, run_jobs
from tests.pdfs import blank_pdf
from tests.wesm_claims.api.calling import Program

EMAIL = "office@sun.example.org"
FORM = {"name": "Sun <b>Power</b>", "address": "1 Road", "business": "generator", "contact_name": "Officer"}
HOLY_TUESDAY, BEFORE_CHRISTMAS = manila("2026-03-31 23:59"), manila("2026-12-22 09:00")
START = reverse("procedures:apply")


def paper(width=200):
    return ContentFile(blank_pdf(width), "licence.pdf")


def applied(at=HOLY_TUESDAY, *, code="sun", email=EMAIL, uploads=None):
    secret = applicant_links.new_secret(email, None, at)
    uploads = [paper()] if uploads is None else uploads
    return applying.apply(secret=secret, **FORM, code=code, uploads=uploads, at=at), secret


def fresh(case):
    return Application.objects.get(pk=case.pk)


def clocks(case):
    """By name: when each is due, and whether it was met late."""
    found = fresh(case).clocks(current_rules())
    return {each.name: (str(each.deadline.date), each.was_late) for each in found}


def page_of(secret):
    return reverse("procedures:applicant", args=[secret])


def secrets_in(mail):
    return re.findall(r"/apply/([\w-]+)/", mail.body)


def test_a_reply_restarts_the_time_to_decide_and_approval_registers_once_even_after_downtime(people):
    case, secret = applied()
    assert clocks(case) == {"request": ("2026-04-10", False), "decision": ("2026-04-24", False)}
    assert "we will ask by 10 Apr 2026" in notice_of("registration_receipt")
    asking = {"case_id": case.pk, "question": "The meter?", "at": manila("2026-04-10 23:59")}
    with pytest.raises(PermissionDenied):
        registration.ask(**asking, by=people.manager)
    with pytest.raises(Http404):
        registration.ask(**asking, by=people.generator)
    registration.ask(**asking, by=people.reviewer)
    assert clocks(case) == {"request": ("2026-04-10", False), "reply": ("2026-05-04", False)}

    answer = {"secret": secret, "answer": "Here.", "at": manila("2026-04-13 08:00")}
    for _ in range(2):
        applying.reply(**answer, request=1, uploads=[paper(300)])
    assert (clocks(case)["decision"], CaseDocument.objects.count()) == (("2026-05-05", False), 2)
    registration.ask(case_id=case.pk, question="And its seal?", by=people.reviewer, at=answer["at"])
    assert "After the time to ask" in audit.trail(case).latest("pk").details["summary"]
    with refused("request_changed"):
        applying.reply(**answer, request=1)
    applying.reply(**answer, request=2)

    approval = {"case_id": case.pk, "code": "SUN", "by": people.approver, "at": BEFORE_CHRISTMAS}
    for day in (date(2026, 12, 21), date(2027, 1, 8)):
        with refused("effective_date_out_of_range"):
            registration.approve(**approval, effective_date=day)
    registration.approve(**approval, effective_date=date(2027, 1, 7))
    assert clocks(case)["decision"] == ("2026-05-05", True)
    assert "takes effect on 7 Jan 2027" in notice_of("registration_approval")
    watch_cases(at=manila("2027-01-06 23:59"))
    assert not Participant.objects.filter(code="SUN").exists()

    back_up = manila("2027-01-20 09:00")
    for _ in range(2):
        watch_cases(at=back_up)
    link = re.search(r"/join/(.+)/", Mail.objects.get(key__startswith="invitation:").body)[1]
    user = invitations.accept(secret=link, username="sun", full_name="", password=PASSWORD, at=back_up)
    assert (user.participant.code, user.participant.name, user.email) == ("SUN", FORM["name"], EMAIL)
    assert set(user.roles) == {"generator", "company_admin"}
    assert audit.trail(Invitation.objects.get()).get().actor is None
    assert (fresh(case).state, fresh(case).is_open) == ("registered", False)


@pytest.mark.parametrize(
    ("asked_at", "last_day"), [(HOLY_TUESDAY, "2026-04-24"), (BEFORE_CHRISTMAS, "2027-01-19")]
)
def test_only_staff_end_a_silent_application_and_only_after_its_last_day(people, asked_at, last_day):
    (case, secret), (slow, slow_secret) = applied(asked_at), applied(asked_at, code="moon")
    for each in (case, slow):
        registration.ask(case_id=each.pk, question="The meter?", by=people.reviewer, at=asked_at)
    last_minute = manila(f"{last_day} 23:59")
    over, ending = last_minute + timedelta(minutes=1), {"case_id": case.pk, "by": people.approver}
    with refused("reply_not_overdue"):
        registration.treat_as_withdrawn(**ending, at=last_minute)
    with refused("reply_not_overdue"):
        registration.refuse(**ending, reasons="No reply.", at=last_minute)
    for at in (last_minute, last_minute, over):
        watch_cases(at=at)
    assert Mail.objects.filter(key__startswith=f"application:{case.pk}:reminder").count() == 1
    assert fresh(case).state == "asked"

    applying.reply(secret=slow_secret, request=1, answer="Sorry.", at=over)
    assert clocks(slow)["reply"] == (last_day, True)
    with refused("wrong_state"):
        registration.treat_as_withdrawn(case_id=slow.pk, by=people.approver, at=over)
    registration.treat_as_withdrawn(**ending, at=over)
    assert "no reply to our request" in notice_of("registration_withdrawal")
    with refused("wrong_state"):
        applying.reply(secret=secret, request=1, answer="Too late.", at=over)
    assert not fresh(case).is_open


def test_a_refusal_stays_open_until_each_copy_is_given_and_the_api_does_the_same(people, time_machine):
    time_machine.move_to(BEFORE_CHRISTMAS)
    reviewer, approver = Program(people.reviewer), Program(people.approver)
    case, _ = applied(manila("2026-11-03 09:00"))
    address = f"/applications/{case.pk}"
    watch_cases(at=BEFORE_CHRISTMAS)
    assert (fresh(case).state, fresh(case).next_task) == ("received", "Approve or refuse")
    assert Notification.objects.filter(recipient=people.manager, title__contains="Overdue").count() == 1

    reviewer.post(f"{address}/ask", {"question": "The licence?"})
    reply = {"answer": "By post.", "received_date": "2026-12-21"}
    assert reviewer.refusal("POST", f"{address}/reply", reply) == (409, "date_out_of_range")
    reviewer.post(f"{address}/reply", reply | {"received_date": "2026-12-22"})
    assert clocks(case)["request"] == ("2026-11-10", True)
    assert approver.refusal("POST", f"{address}/refuse", {"reasons": " "})[1] == "reason_missing"
    approver.post(f"{address}/refuse", {"reasons": "No licence."})
    assert re.search("No licence.* by 5 Jan 2027", notice_of("registration_refusal"))

    time_machine.move_to(manila("2027-01-06 09:00"))
    copy = {"agency": "doe", "given_date": "2027-01-05", "proof": "By hand"}
    assert reviewer.post(f"{address}/copies", copy)["next_task"] == "Give the ERC a copy of the refusal"
    assert reviewer.refusal("POST", f"{address}/copies", copy) == (409, "already_copied")
    assert not reviewer.post(f"{address}/copies", copy | {"agency": "erc", "given_date": "2027-01-06"})[
        "is_open"
    ]
    assert [clocks(case)[name] for name in ("doe_copy", "erc_copy")] == [
        ("2027-01-05", False),
        ("2027-01-05", True),
    ]


def test_typing_a_participants_code_gains_nothing_of_that_company(people, client, time_machine):
    time_machine.move_to(at := HOLY_TUESDAY)
    participants_for(["OLD"])
    deciding = {"by": people.approver, "at": at}
    today = {"effective_date": date(2026, 3, 31), **deciding}
    impostor, secret = applied(code=" agos ")
    assert not visible_notices(people.generator).exists()
    assert "already" not in client.get(page_of(secret)).text
    with refused("code_taken"):
        registration.approve(case_id=impostor.pk, code="agos", **today)
    registration.approve(case_id=impostor.pk, code="AGOS", verification="Rang its office.", **today)
    run_jobs(at)
    assert (fresh(impostor).state, Invitation.objects.count()) == ("registered", 0)
    assert "Rang its office" not in client.get(page_of(secret)).text

    # A market file names the code between the approval and its date.
    (case, _), (twin, _) = applied(), applied(email="other@example.org")
    approval = {"code": "SUN", "verification": "Nobody has it.", "effective_date": date(2026, 4, 1)}
    registration.approve(case_id=case.pk, **approval, **deciding)
    with refused("code_promised"):
        registration.approve(case_id=twin.pk, **approval, **deciding)
    participants_for(["SUN"])
    watch_cases(at=(at := manila("2026-04-01 00:01")))
    assert (fresh(case).participant, fresh(case).next_task) == (None, "Settle the participant code")
    with refused("code_taken"):
        registration.settle_code(case_id=case.pk, code="SUN", by=people.approver, at=at)
    registration.settle_code(
        case_id=case.pk, code="OLD", verification="Saw its seal.", by=people.approver, at=at
    )
    assert "OLD , in place of SUN" in notice_of("registration_approval")

    User.objects.filter(pk=people.admin.pk).update(is_active=False)
    watch_cases(at=at)
    assert (fresh(case).participant.code, Invitation.objects.count()) == ("OLD", 0)
    make_user("successor", "admin")
    watch_cases(at=at)
    assert Invitation.objects.usable(at).get().participant.code == "OLD"


def test_the_public_form_confirms_the_address_and_tells_nobody_who_has_applied(
    db, client, time_machine, caplog
):
    caplog.set_level(logging.INFO)
    time_machine.move_to(manila("2026-03-27 09:00"), tick=False)
    assert START in client.get(reverse("account_login")).text
    first_answer = client.post(START, {"email": EMAIL}).text
    client.post(START, {"email": EMAIL})
    (secret,) = secrets_in(Mail.objects.get())

    time_machine.move_to(HOLY_TUESDAY, tick=False)
    bad = client.post(
        page_of(secret), {**FORM, "code": "sun", "uploads": [paper(), ContentFile(b"MZ", "a.exe")]}
    )
    assert "“a.exe” is not a PDF" in bad.text
    assert "Sun &lt;b&gt;Power" in bad.text
    assert (Application.objects.count(), StoredFile.objects.count()) == (0, 0)
    for _ in range(2):
        client.post(page_of(secret), {**FORM, "code": "sun", "uploads": [paper()]}, follow=True)
    case = Application.objects.get()
    assert (case.opened_at, case.email) == (HOLY_TUESDAY, EMAIL)

    assert client.post(START, {"email": EMAIL}).text == first_answer
    again, blank = secrets_in(Mail.objects.latest("pk"))
    shown = [case.reference in client.get(page_of(each)).text for each in (secret, again, blank)]
    assert shown == [True, True, False]
    assert "/apply/<secret>/" in caplog.text
    assert secret not in caplog.text + str(list(ApplicantLink.objects.values()))

    mails = Mail.objects.count()
    answers = [client.post(START, {"email": f"Of.fice+{n}@sun.example.org"}).text for n in range(4)]
    assert (Mail.objects.count() - mails, "Too many links" in answers[-1]) == (3, True)
    time_machine.shift(applicant_links.VALID_FOR)
    assert client.get(page_of(again)).status_code == 404
    watch_cases(at=HOLY_TUESDAY + applicant_links.VALID_FOR)
    assert not ApplicantLink.objects.exists()


def test_a_link_opens_its_own_application_and_nothing_else(people, client, time_machine):
    time_machine.move_to(at := HOLY_TUESDAY)
    (case, secret), (other, _) = applied(), applied(code="moon")
    inquiry = ContentFile(blank_pdf(400), "inquiry.pdf")
    documents.attach_documents(
        kind=Application, case_id=case.pk, uploads=[inquiry], by=people.reviewer, at=at
    )
    page = page_of(secret)
    answers = [client.get(f"{page}documents/{each.pk}/") for each in CaseDocument.objects.all()]
    assert [each.status_code for each in answers] == [200, 404, 404]
    assert answers[0].getvalue().startswith(b"%PDF")
    assert client.get(f"{page}notices/{own_notices(other).get().number}.pdf").status_code == 404
    assert not re.search(f"inquiry|{other}|<b>", client.get(page).text)

    for _ in range(2):
        assert client.post(f"{page}withdraw/", {"reason": "Sold the plant."}).status_code == 302
    assert (fresh(case).state, fresh(other).state, own_notices(case).count()) == ("withdrawn", "received", 2)


def test_an_application_that_is_incomplete_too_large_or_a_repeat_stores_nothing(db, monkeypatch):
    applied()
    monkeypatch.setattr(applying, "MOST_UNDECIDED", 1)
    for code, changes in {
        "code_invalid": {"code": "=1+1"},
        "documents_missing": {"uploads": []},
        "too_many_files": {"uploads": [paper()] * 21},
        "already_applied": {"email": EMAIL.upper()},
        "too_many_applications": {"code": "moon"},
    }.items():
        with refused(code):
            applied(**changes)
    assert StoredFile.objects.count() == 1
    assert applied(email="other@example.org")[0].reference == "RG-2026-00002"
