"""Telling people of an upload that is infected, or that the scanner has not cleared."""

from datetime import datetime
from typing import Any

from django.dispatch import receiver

from accounts.models import User
from accounts.roles import Role
from claims.models import Claim
from procedures.models import Case
from records import quarantine
from records.models import VirusCheck
from records.notifications import Message, notify
from rulebook.periods import manila_date
from wesm_claims.inbox.audiences import Audience, Directory


def _administrators() -> list[User]:
    return list(User.objects.filter(is_active=True, roles__contains=[Role.ADMIN.value]))


@receiver(quarantine.settled)
def _on_verdict(check: VirusCheck, at: datetime, **_: Any) -> None:
    if check.state != VirusCheck.State.INFECTED:
        return
    subject, uploader = quarantine.subject_of(check), check.uploaded_by
    claim = Claim.objects.filter(pk=subject.pk).first() if isinstance(subject, Claim) else None
    linked = subject if isinstance(subject, Case) else claim
    page = linked.get_absolute_url() if linked else ""
    if uploader and uploader.is_active:
        message = Message(
            key=f"infected:{check.pk}",
            title="A file that you uploaded has a virus",
            body="It is kept in quarantine and does not count. Check your computer, and upload a clean copy.",
            detail=f"{check.file.name}: {check.finding}",
            link=page,
        )
        notify([uploader], message, at=at)
    staff, filed = _administrators(), claim if claim and claim.reference else None
    if filed:
        directory = Directory.of_staff_and(None)
        staff += directory.find([Audience.REVIEWER], company_id=None, reviewer_id=filed.reviewer_id)
    # Not the file's name, which on a draft is not the operator's to see.
    message = Message(
        key=f"infected:{check.pk}",
        title=f"An upload to {filed} has a virus" if filed else "An upload has a virus",
        body="It is kept in quarantine, where nobody can open it.",
        detail=f"{check.finding}, in a file from {uploader or 'the command line'}.",
        link=filed.get_absolute_url() if filed else "",
        permission="claims.view_claim",
    )
    notify(set(staff), message, at=at)


@receiver(quarantine.delayed)
def _on_delay(check: VirusCheck, at: datetime, **_: Any) -> None:
    message = Message(
        key=f"unscanned:{manila_date(at)}",
        title="Uploads are waiting for the virus scanner",
        body="They are kept with the time they arrived, and are tried again until the scanner clears them.",
        detail=check.finding,
        permission="records.view_job",
    )
    notify(_administrators(), message, at=at)
