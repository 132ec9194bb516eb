"""Mail through Django's real backends, to a folder and to a small SMTP server of the test's own."""

import socketserver
import threading
from datetime import timedelta
from email import message_from_bytes, policy

import pytest
from django.utils import timezone

from accounts.models import User
from records import jobs, outbox
from records.models import Job, Mail
from records.notifications import Message, notify

pytestmark = pytest.mark.django_db


class Conversation(socketserver.StreamRequestHandler):
    def handle(self):
        self.say("421 Down" if self.server.down else "220 Ready")
        for line in () if self.server.down else self.rfile:
            if line.upper().startswith(b"DATA"):
                self.say("354 Go on")
                content = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append(message_from_bytes(content, policy=policy.default))
            self.say("550 Who?" if b"<unknown@" in line else "451 Later" if b"<busy@" in line else "250 Fine")

    def say(self, text):
        self.wfile.write(f"{text}\r\n".encode())


@pytest.fixture
def server(settings, monkeypatch):
    monkeypatch.setattr("django.core.mail.utils.DNS_NAME._fqdn", "localhost", raising=False)
    with socketserver.TCPServer(("127.0.0.1", 0), Conversation) as server:
        server.down, server.received = False, []
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        settings.EMAIL_USE_TLS = False
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def tell(*names, title="News"):
    users = [User.objects.get_or_create(username=name, email=f"{name}@example.org")[0] for name in names]
    notify(users, Message("key", title), at=timezone.now())


def wait_days(days, time_machine):
    for _ in range(days):
        time_machine.move_to(timezone.now() + timedelta(days=1, minutes=1))
        outbox.sweep(at=timezone.now())
        jobs.run_waiting()


def test_mail_outlasts_an_outage_and_then_goes_once_to_those_who_still_have_access(server, time_machine):
    server.down = True
    tell("stays", "leaves", title="Peña <b>&</b>\r\nBcc: x@example.org\u2028=?utf-8?q?=0A?=")
    wait_days(jobs.MOST_ATTEMPTS + outbox.MOST_REFUSALS, time_machine)
    assert "421" in outbox.waiting().first().error

    User.objects.filter(username="leaves").update(is_active=False)
    server.down = False
    tell("stays")
    wait_days(2, time_machine)

    (mail,) = server.received
    assert (mail["To"], mail["Bcc"]) == ("stays@example.org", None)
    assert mail["Subject"].strip() == "Peña <b>&</b> Bcc: x@example.org = ?utf-8?q?=0A?="
    assert mail.get_content().startswith("Peña <b>&</b> Bcc: x@example.org ")
    assert not Job.objects.exclude(state=Job.State.DONE).exists()


def test_a_refused_address_holds_up_no_other_and_is_given_up_only_after_a_week(server, time_machine):
    tell("unknown", "busy", "known")
    wait_days(1, time_machine)
    assert [mail["To"] for mail in server.received] == ["known@example.org"]
    assert outbox.waiting().count() == 2

    wait_days(outbox.MOST_REFUSALS, time_machine)
    states = Mail.objects.order_by("pk").values_list("state", flat=True)
    assert list(states) == ["refused", "waiting", "sent"]


def test_without_a_server_mail_lands_in_a_folder(settings, tmp_path):
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    settings.EMAIL_FILE_PATH = tmp_path
    tell("reader")
    jobs.run_waiting()
    (file,) = tmp_path.iterdir()
    assert "To: reader@example.org" in file.read_text()
