"""What dates bring to applications. Only an approval is carried out: time alone decides nothing."""

from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.dispatch import receiver

from accounts.models import Invitation, Participant, User
from accounts.operations import users
from accounts.roles import Role
from market.queries.rules import current_rules
from procedures.models.registration import ApplicantLink, Application, State
from procedures.operations import applicant_links, door
from procedures.signals import time_passed
from records import audit, jobs
from records.models import Job
from rulebook import registration, wording
from rulebook.periods import manila_date

_JOB = "registration.take_effect"
_REMIND_BEFORE = timedelta(days=5)


def start_if_due(application: Application, at: datetime) -> None:
    if application.effective_date and application.effective_date <= manila_date(at):
        jobs.enqueue(_JOB)


@jobs.handler(_JOB)
def _take_effect_now(job: Job, at: datetime) -> None:
    take_effect(at=at)


@receiver(time_passed)
def take_effect(*, at: datetime, **_: Any) -> None:
    """Registers each approved company whose date has come, and invites its first user, once."""
    approved = Application.objects.filter(state=State.APPROVED, code_in_doubt=False)
    for case_id in approved.order_by("pk").values_list("pk", flat=True):
        _register(case_id, at)
    for case_id in Application.objects.filter(awaits_invitation=True).values_list("pk", flat=True):
        _invite(case_id, at)


@transaction.atomic
def _register(case_id: int, at: datetime) -> None:
    application = door.lock_unchecked(Application, case_id)
    if application.state != State.APPROVED or application.code_in_doubt or not application.effective_date:
        return
    if application.effective_date <= manila_date(at):
        company, is_new = Participant.objects.get_or_create(code=application.code)
        if is_new or application.verification:
            _enrol(application, company, at)
            return
    elif application.verification or not Participant.objects.filter(code=application.code).exists():
        return
    # A market file has named the code since the approval, and it may have meant another company.
    application.code_in_doubt = True
    door.record(application, "code_doubted", by=None, at=at, summary=f"{application.code} must be settled.")


def _enrol(application: Application, company: Participant, at: datetime) -> None:
    company.name, company.address = company.name or application.name, company.address or application.address
    company.save(update_fields=["name", "address"])
    application.participant, application.awaits_invitation = company, True
    door.move(application, "register", by=None, at=at, summary=f"As {company.code}.")
    audit.record("participant.registered", company, by=None, at=at, application=application.reference)


@transaction.atomic
def _invite(case_id: int, at: datetime) -> None:
    """An invitation rests on an administrator's authority, so with none it waits for one."""
    application = door.lock_unchecked(Application, case_id)
    sponsor = User.objects.filter(is_active=True, roles__contains=[Role.ADMIN]).order_by("pk").first()
    company, email = application.participant, application.email
    if not (application.awaits_invitation and company and sponsor):
        return
    application.awaits_invitation = False
    if company.users.filter(is_active=True).exists():
        summary = "The company already has users. Its administrator invites any others."
        door.record(application, "not_invited", by=None, at=at, summary=summary)
        return
    invitation = Invitation.objects.usable(at).filter(participant=company, email__iexact=email).first()
    if invitation is None:
        roles = application.first_users_roles
        invitation, _ = users.invite(
            email=email, roles=roles, company=company, by=sponsor, at=at, automatic=True
        )
    application.invitation = invitation
    door.record(application, "invited", by=None, at=at, summary=f"{email}, as: {invitation.role_names}.")


@receiver(time_passed)
def follow_waiting(*, at: datetime, **_: Any) -> None:
    """Ends the time to ask, reminds applicants who are yet to reply, and forgets expired links."""
    rules = current_rules()
    for each in Application.objects.filter(state=State.RECEIVED, asked_date=None):
        is_over = registration.request(each.opened_date, rules).is_missed(at)
        if is_over != each.asking_time_over:
            with transaction.atomic():
                application = door.lock_unchecked(Application, each.pk)
                application.asking_time_over = is_over
                door.save_with_deadlines(application, rules)
    for each in Application.objects.filter(state=State.ASKED):
        assert each.asked_date
        due = registration.reply(each.asked_date, rules)
        if due.date - _REMIND_BEFORE <= manila_date(at) <= due.date:
            subject = f"Reply on application {each} by {wording.day(due.date)}"
            text = f"With no reply by then, we may treat it as withdrawn ({due.clause})."
            with transaction.atomic():
                applicant_links.tell(each, f"reminder:{due.date}", subject, text, at=at)
    ApplicantLink.objects.filter(expires_at__lte=at).delete()
