"""Questions to the claimant, its replies, and the staff's own notes. None of them moves a deadline."""

from datetime import date, datetime

from django.db import transaction
from django.shortcuts import get_object_or_404

from accounts.models import User
from claims.models import OPEN_STATES, State
from claims.models.correspondence import Note, Question, Reply
from claims.operations.door import lock, require_state, wrong_state
from records import audit
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.periods import manila_date


@transaction.atomic
def ask(*, claim_id: int, text: str, due_date: date | None = None, by: User, at: datetime) -> Question:
    claim = lock(claim_id, by, "claims.review_claim")
    require_state(claim, OPEN_STATES)
    text = stated(text, "the question")
    if due_date and due_date < manila_date(at):
        raise Refusal("date_passed", "Ask for the reply by today or a later day.")
    if repeated := claim.questions.filter(text=text, due_date=due_date, replies=None).first():
        return repeated
    question = claim.questions.create(text=text, due_date=due_date, made_by=by, made_at=at)
    summary = f"Reply wanted by {wording.day(due_date)}." if due_date else ""
    audit.record(
        "claim.question_asked", claim, by=by, at=at, summary=summary, reason=text, question=question.pk
    )
    return question


@transaction.atomic
def reply(*, claim_id: int, question_id: int, text: str, by: User, at: datetime) -> Reply:
    """Taken even after its date. A reviewer records one that came by letter or by telephone."""
    claim = lock(claim_id, by, "claims.review_claim" if by.is_staff else "claims.file_claim")
    question = get_object_or_404(claim.questions, pk=question_id)
    require_state(claim, OPEN_STATES)
    text, last = stated(text, "your reply"), question.replies.last()
    if last and (last.text, last.made_by_id) == (text, by.pk):
        return last
    answer = question.replies.create(text=text, made_by=by, made_at=at)
    summary = "Recorded by the market operator for the claimant." if by.is_staff else ""
    audit.record(
        "claim.question_answered", claim, by=by, at=at, summary=summary, reason=text, question=question.pk
    )
    return answer


@transaction.atomic
def write_note(*, claim_id: int, text: str, by: User, at: datetime) -> Note:
    claim = lock(claim_id, by, "claims.write_note")
    if claim.state == State.DRAFT:
        raise wrong_state(claim)
    text, last = stated(text, "the note"), claim.notes.last()
    if last and (last.text, last.made_by_id) == (text, by.pk):
        return last
    note = claim.notes.create(text=text, made_by=by, made_at=at)
    # Without its text, since the audit trail travels: into mail, and into evidence packs.
    audit.record("claim.note_written", claim, by=by, at=at, note=note.pk)
    return note
