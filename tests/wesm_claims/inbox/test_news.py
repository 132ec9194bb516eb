from django.urls import reverse

from accounts.models import Participant, User
from claims.models import Claim
from claims.operations import assigning, corresponding
from claims.operations.following import watch_deadlines
from claims.queries.timeline import timeline
from market.models import RuleChange
from records import audit
from records.models import Mail, Notification
from records.notifications import Message, notify
from tests.fixtures import FILED_AT, REVIEWED_AT, make_user, manila, run_jobs
from tests.wesm_claims.inbox.telling import newly_told
from wesm_claims.inbox import news, reading


def test_each_step_of_a_claim_reaches_those_it_concerns_and_no_mail_has_a_figure(
    steps, people, time_machine, mailoutbox
):
    time_machine.move_to(FILED_AT)
    make_user("colleague", "generator", company="AGOS")
    make_user("payer", "customer", company="AGOS")
    other = make_user("other", "reviewer")
    for gone in make_user("gone", "generator", company="AGOS"), make_user("retired", "reviewer"):
        User.objects.filter(pk=gone.pk).update(is_active=False)
    Participant.objects.filter(code="AGOS").update(name="<b>Agos</b>\r\nBcc: x@example.org")

    claim = steps.filed()
    filed = [f"{claim} was filed"]
    assert newly_told() == {
        "reviewer": filed,
        "other": filed,
        "colleague": [f"Acknowledgement of claim {claim}"],
    }

    assigning.assign(claim_ids=[claim.pk], reviewer=people.reviewer, by=other, at=FILED_AT)
    corresponding.write_note(claim_id=claim.pk, text="Dear fuel.", by=people.approver, at=FILED_AT)
    assert newly_told() == {
        "reviewer": [f"{claim} is assigned to you", f"An internal note was written on {claim}"]
    }

    corresponding.ask(claim_id=claim.pk, text="Why 9,500?", by=people.reviewer, at=FILED_AT)
    assert people.generator.notifications.get().detail == "Why 9,500?"
    steps.recommended(steps.validating(claim))
    to_claimant = [
        f"Reply to a question on {claim}",
        f"A reviewer has taken up {claim}",
        f"Physical copies arrived for {claim}",
        f"Validation of {claim} has started",
    ]
    ready = [f"{claim} is ready for your decision"]
    assert newly_told() == {"generator": to_claimant, "colleague": to_claimant, "approver": ready}

    for day in ("09", "10"):
        watch_deadlines(at=manila(f"2026-09-{day} 00:01"))
    overdue = [f"The decision on {claim} is overdue"]
    assert newly_told() == {"reviewer": overdue, "approver": overdue, "manager": overdue}

    steps.decided(claim)
    decided = [f"Decision on claim {claim}", f"Schedule of payments for {claim}"]
    assert newly_told() == {
        "generator": decided,
        "colleague": decided,
        "reviewer": [f"{claim} was approved"],
        "customer": [f"Notice of charges for {claim}"],
    }

    assert len(mailoutbox) == Notification.objects.exclude(recipient__email="").count()
    for mail in mailoutbox:
        assert not [
            figure for figure in ("₱", "9,500", "102,000", "\nBcc") if figure in mail.subject + mail.body
        ]
        assert mail.message().get_content_type() == "text/plain"
    assert "(<b>Agos</b> Bcc: x@example.org)." in mailoutbox[0].body
    assert f"http://127.0.0.1:8000{claim.get_absolute_url()}\n" in mailoutbox[0].body


def test_a_claimant_is_told_only_what_its_timeline_shows_and_staff_nothing_of_its_draft(steps, people):
    draft = steps.draft()
    audit.record("claim.deadline_moved", draft, by=None, at=FILED_AT)
    assert newly_told() == {"generator": ["A deadline of a draft has moved"]}

    claim = Claim.objects.get(pk=steps.filed(draft).pk)
    make_user("other", "reviewer")
    newly_told()
    change = RuleChange.objects.create(before={}, after={}, made_by=people.reviewer, made_at=FILED_AT)
    audit.record("claim.deadline_moved", claim, by=None, at=FILED_AT, change=change.pk)
    assert newly_told().keys() == {"generator", "other"}

    for action in news.OF_CLAIMS:
        audit.record(action, claim, by=None, at=REVIEWED_AT, summary=action)
    told = set(people.generator.notifications.exclude(detail="").values_list("detail", flat=True))
    assert {"claim.reopened"} < told <= {event.summary for event in timeline(claim, people.generator)}
    assert not people.rival.notifications.exists()
    assert not Mail.objects.exists(), "What happened months ago is not mailed."


def test_a_user_reads_their_own_inbox_and_turns_mail_off(people, client, mailoutbox, time_machine):
    time_machine.move_to(FILED_AT)
    user = people.generator

    def tell(key):
        message = Message(key, f"<i>{key}</i>", link="/claims/", permission="claims.view_claim")
        notify([User.objects.get(pk=user.pk)], message, at=FILED_AT)
        return Notification.objects.get(key=key)

    first, second = tell("first"), tell("second")
    client.force_login(people.rival)
    assert client.post(reverse("inbox:mark", args=[first.pk])).status_code == 404
    assert "Nothing yet" in client.get(reverse("inbox:list")).text

    client.force_login(user)
    assert client.post(reverse("inbox:mark", args=[first.pk]), {"action": "open"}).url == "/claims/"
    page = client.get(reverse("inbox:list"), {"show": "unread"}).text
    assert ["Unread (1)" in page, "&lt;i&gt;second" in page, "&gt;first" in page] == [True, True, False]

    run_jobs()
    tell("third")
    client.post(reverse("inbox:mail"), {"mail": "off"})
    tell("fourth")
    client.post(reverse("inbox:mark_all_read"), {"up_to": second.pk})
    client.post(reverse("inbox:mark", args=[first.pk]), {"action": "unread"})
    assert [each.key for each in reading.unread(user)] == ["fourth", "third", "first"]
    run_jobs()
    client.post(reverse("inbox:mail"), {"mail": "on"})
    tell("fourth")
    tell("fifth")
    run_jobs()
    assert [mail.subject for mail in mailoutbox] == ["<i>first</i>", "<i>second</i>", "<i>fifth</i>"]

    for change in (
        {"roles": ["customer"]},
        {"roles": ["generator"], "participant": people.rival.participant},
    ):
        User.objects.filter(pk=user.pk).update(**change)
        assert "Nothing yet" in client.get(reverse("inbox:list")).text


def test_the_unread_count_costs_nothing_until_it_is_shown(people, rf, django_assert_num_queries):
    request = rf.get("/")
    request.user = people.manager
    notify([people.manager], Message("key", "Title"), at=FILED_AT)
    with django_assert_num_queries(0):
        count = reading.unread_count(request)["unread_notifications"]
    with django_assert_num_queries(1):
        assert (count(), count()) == (1, 1)
