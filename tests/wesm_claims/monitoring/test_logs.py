import io
import json
import logging
import re

import pytest
from django.test import Client

from records import jobs
from records.models import Job
from wesm_claims.monitoring import retrying
from wesm_claims.runtime import logs

pytestmark = pytest.mark.django_db
SECRET = "kQ7xSecretSecretSecret9"


@pytest.fixture
def logged(caplog):
    """A function that gives the lines written since it was last called."""
    caplog.set_level(logging.INFO)
    caplog.handler.setFormatter(logs.JsonFormatter())

    def lines():
        found = [json.loads(line) for line in caplog.text.splitlines()]
        caplog.clear()
        return found

    return lines


def test_a_requests_id_is_returned_and_follows_the_jobs_that_it_queued(client, people, logged, monkeypatch):
    monkeypatch.setitem(jobs._handlers, "test", lambda job, at: jobs.enqueue("next"))
    monkeypatch.setattr(retrying, "retry_mail", lambda **_: jobs.enqueue("test").pk)
    client.force_login(people.admin)
    logged()

    assert client.post("/jobs/mail/retry/", headers={"X-Request-ID": "edge-7"})["X-Request-ID"] == "edge-7"
    jobs.run(Job.objects.get(kind="test").pk)

    access, job = logged()
    assert access | {"method": "POST", "path": "/jobs/mail/retry/", "status": 302} == access
    assert (access["user"], access["request_id"]) == (people.admin.pk, "edge-7")
    assert (job["kind"], job["request_id"]) == ("test", "edge-7")
    assert Job.objects.get(kind="next").request_id == "edge-7"
    assert jobs.enqueue("later").request_id == ""
    for unsound in ("a b", "a\n", '"', "x" * 65):
        given = client.get("/healthz", headers={"X-Request-ID": unsound})["X-Request-ID"]
        assert re.fullmatch("[0-9a-f]{32}", given)


def test_no_secret_of_an_address_reaches_the_log(client, logged):
    addresses = {
        f"/join/{SECRET}/": "/join/<secret>/",
        f"/join/{SECRET}": "/join/...",
        f"/deadlines/{SECRET}.ics": "/deadlines/<secret>.ics",
        f"/claims/12/?next=/join/{SECRET}/": "/claims/12/",
        f"/accounts/password/reset/7/{SECRET}/": "/accounts/password/reset/7/<secret>/",
        f"/{SECRET}": "/...",
    }
    for address, shown in addresses.items():
        client.get(address)
        assert logged()[-1]["path"] == shown

    Client(enforce_csrf_checks=True).post(f"/join/{SECRET}/")
    logging.getLogger("gunicorn.error").error("Error handling request GET /join/%s/?a=b", SECRET)
    lines = logged()
    assert {"django.security.csrf", "gunicorn.error"} < {line["logger"] for line in lines}
    assert SECRET not in json.dumps(lines)


@pytest.mark.parametrize("formatter", [logs.JsonFormatter, logs.PlainFormatter])
def test_text_from_outside_cannot_start_a_line(formatter):
    handler, forged = logging.StreamHandler(io.StringIO()), "x\nERROR forged\r\x1b[2J\u2028ERROR forged"
    handler.setFormatter(formatter())
    handler.emit(
        logging.makeLogRecord({"msg": forged, "name": "a", "exc_info": (OSError, OSError(forged), None)})
    )

    first, *others = handler.stream.getvalue().splitlines()
    assert "forged" in first
    assert first.isprintable()
    assert all(line.startswith("    ") and line.isprintable() for line in others)


@pytest.mark.parametrize(
    ("proxies", "forwarded", "client_address"),
    [
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "192.0.2.66, 192.0.2.1", "192.0.2.1"),
        (2, "192.0.2.66, [2001:db8::1]:4711, 10.0.0.2", "2001:db8::1"),
        (2, "192.0.2.66", "127.0.0.1"),
        (1, "unknown", "127.0.0.1"),
    ],
)
def test_only_our_own_proxies_are_believed(client, settings, logged, proxies, forwarded, client_address):
    settings.PROXY_COUNT = proxies
    client.get("/", headers={"X-Forwarded-For": forwarded})

    assert logged()[-1]["client"] == client_address
