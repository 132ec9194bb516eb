"""E-mail waits in rows until a server takes it, however long that is. Jobs only empty the outbox."""

import logging
import smtplib
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.text import Truncator

from records import jobs
from records.models import Job, Mail, Notification

logger = logging.getLogger(__name__)

SEND_JOB = "mail.send"
MOST_REFUSALS = 7
_AFTER_OUTAGE = 5 * jobs.retry_interval()
_AFTER_REFUSAL = timedelta(days=1)
_LONGEST_SUBJECT = 200


def one_line(text: str) -> str:
    """Without line breaks or control characters, a name cannot pass for a header or a line of ours."""
    return " ".join("".join(" " if unicodedata.category(each) == "Cc" else each for each in text).split())


def post(mails: Sequence[Mail]) -> None:
    """An address that has had a mail's `key` does not get it again."""
    if mails:
        Mail.objects.bulk_create(mails, ignore_conflicts=True, batch_size=1000)
        jobs.enqueue(SEND_JOB)


def waiting() -> QuerySet[Mail]:
    return Mail.objects.filter(state=Mail.State.WAITING)


def withdraw(mails: QuerySet[Mail]) -> None:
    mails.filter(state=Mail.State.WAITING).update(state=Mail.State.WITHDRAWN, body="")


def sweep(*, at: datetime) -> None:
    """Asks for another try at what a server has not yet taken."""
    asked = Job.objects.filter(kind=SEND_JOB, state=Job.State.QUEUED)
    if waiting().filter(send_at__lte=at).exists() and not asked.exists():
        jobs.enqueue(SEND_JOB)


@jobs.handler(SEND_JOB, can_wait=True)
def _send_all(job: Job, at: datetime) -> None:
    at = max(at, timezone.now())  # Mail is sent in the present, even by a job that replays the past.
    due = waiting().filter(send_at__lte=at)
    if not due.exists():
        return
    server = get_connection()
    try:
        server.open()
        while _send_next(due, server, at):
            pass
    except OSError as error:  # Which every SMTP error is.
        logger.warning("Mail will wait, because the server did not take it: %s", error)
        due.update(send_at=_after_outage(at), error=_described(error))
    finally:
        with suppress(OSError):
            server.close()


@transaction.atomic
def _send_next(due: QuerySet[Mail], server: BaseEmailBackend, at: datetime) -> bool:
    """The row stays locked while it is sent, so two workers never send the same one."""
    mail = due.select_for_update(skip_locked=True).order_by("pk").first()
    if mail is None:
        return False
    if address := _present_address(mail, at):
        try:
            server.send_messages([_message(mail, address)])
        except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError, ValueError) as error:
            _put_off(mail, error, at)
        else:
            mail.state, mail.sent_at, mail.error = Mail.State.SENT, at, ""
    else:
        mail.state = Mail.State.WITHDRAWN
    if mail.state != Mail.State.WAITING:
        mail.body = ""
    mail.save()
    return True


def _present_address(mail: Mail, at: datetime) -> str:
    """While it waited, its user may have been removed, changed role or address, or turned mail off."""
    if mail.expires_at and mail.expires_at <= at:
        return ""
    if mail.recipient is None:
        return mail.address
    readable = Notification.objects.visible_to(mail.recipient).filter(key=mail.key)
    return mail.recipient.mail_address if readable.exists() else ""


def _put_off(mail: Mail, error: Exception, at: datetime) -> None:
    """The fault is this mail's alone. Even a firm refusal is tried again: it may be a wrong setting."""
    mail.error, mail.send_at = _described(error), _after_outage(at)
    if not _is_temporary(error):
        logger.warning("Mail %s was refused: %s", mail.pk, error)
        mail.refusals, mail.send_at = mail.refusals + 1, at + _AFTER_REFUSAL
        if mail.refusals >= MOST_REFUSALS:
            mail.state = Mail.State.REFUSED


def _after_outage(at: datetime) -> datetime:
    return at + timedelta(seconds=5 * settings.JOB_RETRY_SECONDS)


def _is_temporary(error: Exception) -> bool:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code < 500 for code, _ in error.recipients.values())
    return isinstance(error, smtplib.SMTPDataError) and error.smtp_code < 500


def _described(error: Exception) -> str:
    return one_line(f"{type(error).__name__}: {error}")


def _message(mail: Mail, address: str) -> EmailMessage:
    # A mail reader would decode "=?…?=" in a name into other characters.
    subject = Truncator(one_line(mail.subject).replace("=?", "= ?")).chars(_LONGEST_SUBJECT)
    # If a worker dies between sending and recording it, the mailbox knows the repeat by this.
    identity = salted_hmac("records.outbox", f"{mail.pk}:{mail.key}", algorithm="sha256").hexdigest()[:32]
    headers = {
        "Message-ID": f"<{identity}@{urlsplit(settings.SITE_URL).hostname}>",
        "Auto-Submitted": "auto-generated",
    }
    return EmailMessage(subject, mail.body, to=[address], headers=headers)
