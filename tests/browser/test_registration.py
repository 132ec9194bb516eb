"""A company applies, answers a request, and is approved and invited."""

import re

from django.utils import timezone
from playwright.sync_api import expect

from procedures.models import Application
from rulebook.periods import manila_date
from tests.browser.actions import SLOW, assert_accessible, follow, notice_text, press
from tests.pdfs import blank_pdf


def pdf(name, width):
    return {"name": name, "mimeType": "application/pdf", "buffer": blank_pdf(width)}


def test_a_company_goes_from_the_sign_in_page_to_its_notice_of_approval(people, sign_in, mailoutbox):
    def mailed(pattern):
        for _ in range(SLOW // 100):
            if found := re.search(pattern, "".join(mail.body for mail in mailoutbox)):
                return found[0]
            applicant.wait_for_timeout(100)
        raise AssertionError(f"No mail has {pattern}.")

    applicant = sign_in(None, 375)
    follow(applicant, "Apply to register")
    applicant.get_by_label("Your e-mail address").fill("office@sun.example.org")
    press(applicant, "E-mail me a link")
    applicant.goto(mailed(r"/procedures/apply/[\w-]+/"))
    typed = {"registered name": "Sun Power", "address": "1 Road", "code": "sun", "Your name": "Officer"}
    for label, text in typed.items():
        applicant.get_by_label(label).fill(text)
    applicant.get_by_label("Generator", exact=True).check()
    applicant.get_by_label("Documents").set_input_files(pdf("licence.pdf", 200))
    assert_accessible(applicant)
    press(applicant, "Send the application")
    expect(applicant.get_by_role("heading", name="Our decision is due by")).to_be_visible()

    people.reviewer.roles.append("approver")  # One browser fewer.
    people.reviewer.save()
    staff = sign_in("reviewer")
    staff.goto(Application.objects.get().get_absolute_url())
    follow(staff, "Ask for information")
    staff.get_by_label("What is needed").fill("The metering agreement.")
    press(staff, "Send the request")
    expect(staff.get_by_role("heading", name="Waiting for the applicant")).to_be_visible()

    applicant.reload()
    assert_accessible(applicant)
    follow(applicant, "Reply")
    applicant.get_by_label("Your reply").fill("It is attached.")
    applicant.get_by_label("Documents").set_input_files(pdf("metering.pdf", 300))
    press(applicant, "Send the reply")
    expect(applicant.get_by_role("link", name="metering.pdf")).to_be_visible()

    follow(staff, "Approve")
    staff.get_by_label("Effective date").fill(str(manila_date(timezone.now())))
    press(staff, "Approve and send the notice")
    invitation = mailed(r"/join/[\w-]+/")
    applicant.reload()
    expect(applicant.get_by_role("heading", name="Registered as SUN")).to_be_visible()
    assert "Your application is approved" in notice_text(applicant, "Approval of application")
    applicant.goto(invitation)
    expect(applicant.get_by_role("heading", name="Join Sun Power")).to_be_visible()
