"""What is written about a claim. Transitions do the writing."""

from datetime import date

from ninja import Query

from claims.models.correspondence import Question, Recourse, Writing
from wesm_claims.api.v1.access import Caller
from wesm_claims.api.v1.claims import readable
from wesm_claims.api.v1.paging import Page, Paging
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Instant, Pesos, Shown
from wesm_claims.api.v1.workflow import READING

resource = Resource("Correspondence")


class Message(Shown):
    id: int
    text: str
    author: str
    made_at: Instant


class QuestionShown(Message):
    due_date: date | None
    replies: list[Message]


class RecourseShown(Shown):
    id: int
    decision_id: int
    amount_php: Pesos
    grounds: str
    made_at: Instant
    ending: Recourse.Ending | None
    outcome: str
    ended_at: Instant | None


def _author(writing: Writing, caller: Caller) -> str:
    """A company is not told which of the staff wrote."""
    return (
        "Market operator" if writing.made_by.is_staff and not caller.user.is_staff else str(writing.made_by)
    )


@resource.get("/claims/{int:claim_id}/questions", READING)
def list_questions(caller: Caller, claim_id: int, asked: Query[Paging]) -> Page[QuestionShown]:
    def show(question: Question) -> QuestionShown:
        replies = [Message.of(each, author=_author(each, caller)) for each in question.replies.all()]
        return QuestionShown.of(question, author=_author(question, caller), replies=replies)

    questions = readable(caller, claim_id).questions.select_related("made_by")
    return asked.of_records(questions.prefetch_related("replies__made_by"), show)


@resource.get("/claims/{int:claim_id}/notes", READING.for_staff())
def list_notes(caller: Caller, claim_id: int, asked: Query[Paging]) -> Page[Message]:
    notes = readable(caller, claim_id).notes.select_related("made_by")
    return asked.of_records(notes, lambda note: Message.of(note, author=_author(note, caller)))


@resource.get("/claims/{int:claim_id}/recourses", READING)
def list_recourses(caller: Caller, claim_id: int, asked: Query[Paging]) -> Page[RecourseShown]:
    recourses = readable(caller, claim_id).recourses.all()
    return asked.of_records(recourses, lambda each: RecourseShown.of(each, ending=each.ending or None))
