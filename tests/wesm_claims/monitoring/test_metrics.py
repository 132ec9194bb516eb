from datetime import timedelta

import time_machine
from prometheus_client.parser import text_string_to_metric_families

from records import jobs
from records.models import Job, Mail, ScheduledTask
from tests.fixtures import FILED_AT

TOKEN = "a-token-for-tests-only"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


def test_monitors_get_through_by_a_bare_address_and_metrics_only_with_the_token(client, settings, db):
    settings.SECURE_SSL_REDIRECT = True
    bare = {"Host": "10.0.0.7:8000"}

    assert client.get("/").status_code == 301
    assert client.get("/healthz", headers=bare).status_code == 200
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = TOKEN
    for wrong in ("", "Bearer ", f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer ñ"):
        assert client.get("/metrics", headers={"Authorization": wrong}).status_code == 401
    assert client.get("/metrics", headers=bare | BEARER).status_code == 200


def test_metrics_count_the_backlog_the_overdue_and_the_last_run(client, settings, steps):
    def scraped(at):
        with time_machine.travel(at, tick=False):
            families = text_string_to_metric_families(client.get("/metrics", headers=BEARER).text)
        samples = [each for family in families for each in family.samples]
        return {each.labels.get("task", each.name.removeprefix("wesm_")): each.value for each in samples}

    settings.METRICS_TOKEN = TOKEN
    steps.filed()
    Job.objects.update(state="done")
    Mail.objects.all().delete()
    for state, error in (("queued", ""), ("queued", "Error"), ("running", ""), ("failed", "Error")):
        Job.objects.filter(pk=jobs.enqueue("test").pk).update(state=state, error=error, created_at=FILED_AT)
    Mail.objects.create(key="a", address="a@example.org", created_at=FILED_AT, send_at=FILED_AT)
    ScheduledTask.objects.create(name="records.sweep_jobs", sent_at=FILED_AT, finished_at=FILED_AT)

    expected = {
        "jobs_backlog": 3,
        "jobs_oldest_age_seconds": 90,
        "jobs_retrying": 1,
        "jobs_failed": 1,
        "mail_unsent": 1,
        "mail_oldest_age_seconds": 90,
        "claims_open": 1,
        "claims_overdue": 0,
        "scheduler_last_run_timestamp_seconds": FILED_AT.timestamp(),
        "records.sweep_jobs": FILED_AT.timestamp(),
        "records.sweep_mail": 0,
    }
    assert scraped(FILED_AT + timedelta(seconds=90)).items() >= expected.items()
    assert scraped(FILED_AT + timedelta(days=200))["claims_overdue"] == 1
