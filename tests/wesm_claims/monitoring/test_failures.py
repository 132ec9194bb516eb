from datetime import timedelta

from django.urls import reverse
from django.utils import timezone

from records import jobs
from records.bucket import StorageUnavailable
from records.models import AuditEntry, Job, Mail
from wesm_claims.monitoring import explanations


def test_a_failed_job_is_explained_and_retried_once_by_an_administrator(client, people, monkeypatch):
    def fail(job, at):
        raise StorageUnavailable("<b>refused</b>\0")

    monkeypatch.setitem(jobs._handlers, "notice.render", fail)
    failed, retrying = jobs.enqueue("notice.render"), jobs.enqueue("notice.render")
    for job in [failed] * jobs.MOST_ATTEMPTS + [retrying]:
        jobs.run(job.pk)
    retry = reverse("monitoring:retry_job", args=[failed.pk])
    client.force_login(people.manager)
    assert client.post(retry).status_code == client.get("/jobs/").status_code == 403

    client.force_login(people.admin)
    page = client.get("/jobs/").text
    for words in ("File storage was down", "&lt;b&gt;refused", "5 attempts", "Will try again", "never run"):
        assert words in page

    for _ in range(2):
        client.post(retry)
    entry = AuditEntry.objects.get(action="job.retried")
    assert (entry.actor_id, entry.subject_id, entry.details["attempts"]) == (people.admin.pk, failed.pk, 5)

    client.post(reverse("monitoring:retry_jobs"))
    monkeypatch.setitem(jobs._handlers, "notice.render", lambda job, at: None)
    jobs.run_waiting()
    assert list(Job.objects.values_list("state", "attempts").distinct()) == [("done", 1)]


def test_held_mail_shows_without_its_text_and_goes_at_once_when_retried(client, people, mailoutbox):
    now = timezone.now()
    shared = {"created_at": now, "send_at": now + timedelta(days=1), "error": "SMTPAuthenticationError: 535"}
    Mail.objects.create(key="a", address="a@example.org", subject="Join", body="secret link", **shared)
    Mail.objects.create(key="b", address="b@example.org", subject="Old", state="refused", **shared)
    client.force_login(people.admin)

    page = client.get("/jobs/").text
    assert "refused our user name or password" in page
    assert "Given up" in page
    assert "secret link" not in page

    for _ in range(2):
        client.post(reverse("monitoring:retry_mail"))
    jobs.run_waiting()
    assert [mail.to for mail in mailoutbox] == [["a@example.org"]]
    assert AuditEntry.objects.get(action="mail.retried").details == {"mails": 1}


def test_every_kind_of_job_has_a_name_for_people():
    assert [kind for kind in jobs._handlers if explanations.purpose(kind) == kind] == []
