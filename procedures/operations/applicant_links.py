"""An applicant has no account. A link in its mail confirms its address, and opens its one application."""

import secrets
from datetime import datetime, timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.urls import reverse

from accounts.queries import digest_of
from procedures.models.registration import ApplicantLink, Application
from procedures.queries.registration import working_links
from records import outbox
from records.models import Mail
from records.refusal import Refusal

VALID_FOR = timedelta(days=30)


def mailbox_of(email: str) -> str:
    """For counting: many servers put a.b+1@ and ab+2@ in one box."""
    name, _, domain = email.lower().rpartition("@")
    return f"{name.partition('+')[0].replace('.', '')}@{domain}"


def new_secret(email: str, application: Application | None, at: datetime) -> str:
    """Earlier links go on working, so a stranger who types the address locks nobody out."""
    secret = secrets.token_urlsafe(32)
    ApplicantLink.objects.create(
        digest=digest_of(secret), email=email, application=application, expires_at=at + VALID_FOR
    )
    return secret


def _new_link(email: str, application: Application | None, at: datetime) -> str:
    return settings.SITE_URL + reverse("procedures:applicant", args=[new_secret(email, application, at)])


def lock(secret: str, at: datetime) -> ApplicantLink:
    """Holding the secret is the permission."""
    if link := working_links(secret, at).select_for_update().first():
        return link
    raise Refusal("link_unusable", "This link has expired. Ask for another with your e-mail address.")


@transaction.atomic
def send_links(*, email: str, at: datetime) -> None:
    """Every address gets one mail, so only its reader learns whether it has applied."""
    email = email.strip()
    try:
        validate_email(email)
    except ValidationError:
        raise Refusal("email_invalid", "Give a whole e-mail address, such as name@example.org.") from None
    key = f"applicant-links:{int(at.timestamp()) // 60}"  # One for a double click.
    if _was_posted(key, email):
        return
    # The database's own case folding takes some other domains' letters for ours, such as a dotless i.
    made = [
        each
        for each in Application.objects.filter(email__iexact=email)
        if each.email.lower() == email.lower()
    ]
    paragraphs = [
        "Someone gave this address to register a company in the WESM. If it was not you, ignore this e-mail.",
        *(f"Follow application {each}:\n{_new_link(email, each, at)}" for each in made),
        f"Make {'another' if made else 'your'} application here:\n{_new_link(email, None, at)}",
    ]
    _post(key, email, "Your link to register in the WESM", paragraphs, at)


def tell(application: Application, about: str, subject: str, text: str, *, at: datetime) -> None:
    """Once for each `about`, with a fresh link. What people typed stays on the page."""
    key = f"application:{application.pk}:{about}"
    if not _was_posted(key, application.email):
        link = _new_link(application.email, application, at)
        _post(key, application.email, subject, [text, f"Open your application:\n{link}"], at)


def _was_posted(key: str, email: str) -> bool:
    return Mail.objects.filter(key=key, address=email).exists()


def _post(key: str, email: str, subject: str, paragraphs: list[str], at: datetime) -> None:
    closing = (
        f"Whoever has a link can act for the applicant, so keep it safe. It works for {VALID_FOR.days} "
        f"days. Get another at {settings.SITE_URL}{reverse('procedures:apply')}"
    )
    body = "\n\n".join([*paragraphs, closing, f"-- \n{settings.OPERATOR_NAME}\n"])
    times = {"created_at": at, "send_at": at, "expires_at": at + VALID_FOR}
    outbox.post([Mail(key=key, address=email, subject=subject, body=body, **times)])
