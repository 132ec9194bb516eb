"""What staff do with an application. Their own deadlines bar nothing: a late step is shown as late."""

from datetime import date, datetime

from django.db import transaction

from accounts.models import Participant, User
from market.files import normalise_code
from market.queries.rules import current_rules
from procedures.models.registration import APPROVERS, REVIEWERS, UNDECIDED, Agency, Application, State
from procedures.operations import applying, door, registering
from records.refusal import Refusal, stated
from rulebook import registration, wording
from rulebook.deadlines import Deadline
from rulebook.periods import manila_date


@transaction.atomic
def ask(*, case_id: int, question: str, by: User, at: datetime) -> Application:
    application = door.lock(Application, case_id, by, REVIEWERS.permission)
    rules, today = current_rules(), manila_date(at)
    door.require_state(application, [State.RECEIVED])
    application.question = stated(question, "what is needed")
    application.first_asked_date = application.first_asked_date or today
    application.asked_date, application.answer, application.replied_date = today, "", None
    application.requests += 1
    due = registration.request(application.opened_date, rules)
    late = f"After the time to ask, which ended on {wording.day(due.date)} ({due.clause})."
    summary = late if due.is_missed(at) else ""
    door.move(application, "ask", by=by, at=at, summary=summary, reason=application.question)
    title = f"Request for information on application {application}"
    applying.notify(application, "request", title, at=at, replying=registration.reply(today, rules))
    return application


def _require_between(day: date, first: date | None, at: datetime, event: str) -> None:
    assert first
    if not first <= day <= manila_date(at):
        raise Refusal("date_out_of_range", f"Give a date from {wording.day(first)}, when {event}, to today.")


@transaction.atomic
def record_reply(
    *, case_id: int, answer: str, received_date: date, uploads: applying.Uploads = (), by: User, at: datetime
) -> Application:
    """For information that came by hand, post or e-mail. The time to decide runs from the day it came."""
    application = door.lock(Application, case_id, by, REVIEWERS.permission)
    door.require_state(application, [State.ASKED])
    _require_between(received_date, application.asked_date, at, "it was asked for")
    applying.take_reply(application, answer, uploads, received_date, by=by, at=at)
    return application


def time_to_reply(application: Application) -> Deadline | None:
    """While a reply is awaited."""
    if application.state == State.ASKED and application.asked_date:
        return registration.reply(application.asked_date, current_rules())
    return None


def _require_time_to_reply_over(application: Application, at: datetime) -> None:
    if (due := time_to_reply(application)) and not due.is_missed(at):
        message = f"The applicant has until the end of {wording.day(due.date)} to reply. Wait until then."
        raise Refusal("reply_not_overdue", message, due.clause)


@transaction.atomic
def treat_as_withdrawn(*, case_id: int, by: User, at: datetime) -> Application:
    application = door.lock(Application, case_id, by, APPROVERS.permission)
    _require_time_to_reply_over(application, at)
    due = time_to_reply(application)
    door.move(application, "treat_as_withdrawn", by=by, at=at)
    title = f"Application {application} is treated as withdrawn"
    applying.notify(application, "withdrawal", title, at=at, replying=due)
    return application


@transaction.atomic
def approve(
    *, case_id: int, effective_date: date, code: str, verification: str = "", by: User, at: datetime
) -> Application:
    """A `code` that is a participant's needs `verification`: how we know that it is the applicant's."""
    application, today = door.lock(Application, case_id, by, APPROVERS.permission), manila_date(at)
    door.require_state(application, UNDECIDED)
    latest = registration.latest_effect(today, current_rules())
    if not today <= effective_date <= latest.date:
        message = f"Choose an effective date from today to {wording.day(latest.date)}: {latest.rule}."
        raise Refusal("effective_date_out_of_range", message, latest.clause)
    _give_code(application, code, verification, by=by, at=at)
    application.decided_date, application.effective_date = today, effective_date
    door.move(
        application, "approve", by=by, at=at, summary=f"With effect from {wording.day(effective_date)}."
    )
    applying.notify(application, "approval", f"Approval of application {application}", at=at, latest=latest)
    registering.start_if_due(application, at)
    return application


def _give_code(application: Application, code: str, verification: str, *, by: User, at: datetime) -> None:
    holder = Participant.objects.filter(code=normalise_code(code)).first()
    code = holder.code if holder else applying.usable_code(code)
    if holder and not verification.strip():
        raise Refusal(
            "code_taken",
            f"{code} is already a participant's code, and its users see that company's records. "
            "Give another code, or say how you verified that the applicant is that company.",
        )
    promised = Application.objects.filter(code=code, state=State.APPROVED).exclude(pk=application.pk)
    if other := promised.first():
        raise Refusal(
            "code_promised", f"{code} was given to {other}, which is yet to take effect. Give another."
        )
    application.code, application.code_in_doubt = code, False
    # Words about a code that nobody holds must not vouch for whoever comes to hold it.
    application.verification = verification.strip() if holder else ""
    summary = f"{code}, {'verified as the participant that holds it' if holder else 'which is new'}."
    door.record(application, "code_settled", by=by, at=at, summary=summary, reason=application.verification)


@transaction.atomic
def settle_code(*, case_id: int, code: str, verification: str = "", by: User, at: datetime) -> Application:
    """For an approved code that came to name a participant, as by a market file, before it took effect."""
    application = door.lock(Application, case_id, by, APPROVERS.permission)
    if not application.code_in_doubt:
        raise Refusal("code_not_in_doubt", f"The code of {application} is not in doubt. Nothing was changed.")
    approved_code = application.code
    _give_code(application, code, verification, by=by, at=at)
    if application.code != approved_code:
        title = f"Approval of application {application}, with a new code"
        applying.notify(application, "approval", title, at=at, replaced_code=approved_code)
    registering.start_if_due(application, at)
    return application


@transaction.atomic
def refuse(*, case_id: int, reasons: str, by: User, at: datetime) -> Application:
    application, today = door.lock(Application, case_id, by, APPROVERS.permission), manila_date(at)
    _require_time_to_reply_over(application, at)
    application.reasons, application.decided_date = stated(reasons, "the reasons"), today
    door.move(application, "refuse", by=by, at=at, reason=application.reasons)
    copying = registration.copies(today, current_rules())
    applying.notify(application, "refusal", f"Refusal of application {application}", at=at, copying=copying)
    return application


@transaction.atomic
def record_copy(
    *, case_id: int, agency: str, given_date: date, proof: str, by: User, at: datetime
) -> Application:
    """That the DOE or the ERC was given its copy of a refusal (WESM Rules 2.5.6.2)."""
    application = door.lock(Application, case_id, by, REVIEWERS.permission)
    door.require_state(application, [State.REFUSED])
    if agency not in Agency.values:
        raise Refusal("agency_invalid", f"Choose who was given it: {' or '.join(Agency.values)}.")
    name = Agency(agency).name
    if earlier := application.copy_date(agency):
        raise Refusal("already_copied", f"The {name}'s copy is already recorded, for {wording.day(earlier)}.")
    _require_between(given_date, application.decided_date, at, "the refusal was issued")
    setattr(application, f"{agency}_copy_date", given_date)
    summary = f"To the {name}, on {wording.day(given_date)}."
    door.record(application, "copied", by=by, at=at, summary=summary, reason=stated(proof, "how it was sent"))
    return application
