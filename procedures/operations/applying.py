"""What an applicant does. Its link stands in for `by`."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from django.core.files import File
from django.db import transaction

from accounts.models import User
from market.files import normalise_code
from market.queries.rules import current_rules
from procedures.models.registration import UNDECIDED, Application, Business, State
from procedures.operations import applicant_links, documents, door
from procedures.queries.cases import documents_of
from records import outbox, scans
from records.refusal import Refusal, stated
from rulebook import registration
from rulebook.periods import manila_date

MOST_FILES, MOST_MB, MOST_UNDECIDED = 20, 100, 5
_CODE = re.compile(r"[A-ZÑ0-9]([-A-ZÑ0-9_&/.]{0,38}[A-ZÑ0-9])?")
_AS_APPLICANT = {"acting_as": "The applicant"}

Uploads = Sequence[File[Any]]


def usable_code(text: str) -> str:
    """Spelt as the file reader would. It says nothing of whether a participant has it."""
    code = normalise_code(text)
    if not _CODE.fullmatch(code):
        message = (
            "Give a code of up to 40 letters and digits, such as SUNPOWER. It may have - _ & / . inside."
        )
        raise Refusal("code_invalid", message)
    return code


def notify(application: Application, kind: str, title: str, *, at: datetime, **context: object) -> None:
    """Issues a notice, and mails the applicant the way to it."""
    notice = door.issue(application, f"registration_{kind}", title=title, at=at, **context)
    text = f"Notice {notice.number} is ready to download."
    applicant_links.tell(application, notice.number, title, text, at=at)


def _with_types(uploads: Uploads) -> list[tuple[File[Any], str]]:
    if len(uploads) > MOST_FILES or sum(each.size for each in uploads) > MOST_MB << 20:
        message = f"Send at most {MOST_FILES} files, of {MOST_MB} MB in all. Join them, or scan them smaller."
        raise Refusal("too_many_files", message)
    return [(each, scans.content_type_of(each)) for each in uploads]


@transaction.atomic
def apply(
    *,
    secret: str,
    name: str,
    address: str,
    business: str,
    code: str,
    contact_name: str,
    uploads: Uploads,
    at: datetime,
) -> Application:
    """The clocks start at `at`. Nothing but the address is kept before this, and a link applies once."""
    link = applicant_links.lock(secret, at)
    if link.application:
        return link.application
    if business not in Business.values:
        raise Refusal("category_invalid", f"Choose a category: {', '.join(Business.values)}.")
    application = Application(
        name=stated(outbox.one_line(name), "the company's name"),
        address=stated(address, "the company's address"),
        business=business,
        wanted_code=usable_code(code),
        contact_name=stated(outbox.one_line(contact_name), "your name"),
        email=link.email,
    )
    if not uploads:
        raise Refusal("documents_missing", "Attach the documents that support the application.")
    checked = _with_types(uploads)
    door.open_case(application, "received", by=None, at=at, **_AS_APPLICANT)
    _refuse_a_surplus(application)  # After numbering, whose lock makes applications take turns.
    for upload, content_type in checked:
        documents.keep(application, upload, content_type=content_type, by=None, at=at, **_AS_APPLICANT)
    link.application = application
    link.save()
    rules = current_rules()
    notify(
        application,
        "receipt",
        f"Receipt of application {application}",
        at=at,
        asking=registration.request(application.opened_date, rules),
        deciding=registration.decision(application.opened_date, None, rules),
        documents=documents_of(application),
    )
    return application


def _refuse_a_surplus(new: Application) -> None:
    others = Application.objects.filter(email__iexact=new.email, state__in=UNDECIDED).exclude(pk=new.pk)
    if same := others.filter(wanted_code=new.wanted_code).first():
        message = f"You have already applied for {new.wanted_code}, as {same}. Follow it by its own link."
        raise Refusal("already_applied", message)
    if others.count() >= MOST_UNDECIDED:
        message = f"This address has {MOST_UNDECIDED} applications under way. Apply when one has ended."
        raise Refusal("too_many_applications", message)


def _lock_own(secret: str, at: datetime) -> Application:
    if application_id := applicant_links.lock(secret, at).application_id:
        return door.lock_unchecked(Application, application_id)
    raise Refusal("not_applied", "No application has been sent from this link.")


@transaction.atomic
def reply(*, secret: str, request: int, answer: str, uploads: Uploads = (), at: datetime) -> Application:
    """`request` counts the requests, so that a reply sent again cannot pass for one to a later request."""
    application = _lock_own(secret, at)
    if request != application.requests:
        raise Refusal("request_changed", "We have sent a newer request. Read it, and then reply to it.")
    if not (application.replied_date and application.answer == answer.strip()):
        take_reply(application, answer, uploads, manila_date(at), by=None, at=at)
    return application


def take_reply(
    application: Application, answer: str, uploads: Uploads, on: date, *, by: User | None, at: datetime
) -> None:
    """A late reply counts, unless the application has been treated as withdrawn by then."""
    door.require_state(application, [State.ASKED])
    application.answer, application.replied_date = stated(answer, "the reply"), on
    who = {} if by else _AS_APPLICANT
    for upload, content_type in _with_types(uploads):
        documents.keep(application, upload, content_type=content_type, by=by, at=at, **who)
    door.move(application, "reply", by=by, at=at, reason=application.answer, **who)


@transaction.atomic
def withdraw(*, secret: str, reason: str, at: datetime) -> Application:
    application = _lock_own(secret, at)
    if application.state != State.WITHDRAWN:
        application.reasons = stated(reason)
        door.move(application, "withdraw", by=None, at=at, reason=application.reasons, **_AS_APPLICANT)
        notify(application, "withdrawal", f"Withdrawal of application {application}", at=at)
    return application
