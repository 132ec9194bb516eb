from django.shortcuts import get_object_or_404

from claims.forms.base import ClaimAction
from claims.operations import corresponding, recourse
from market.fields import DayField, PesoField, ReasonField
from rulebook import wording


class Ask(ClaimAction):
    title, button, done = "Ask for information", "Send the question", "The claimant has your question."
    intro = "A question stops no clock. To require another document, use the checklist instead."
    permission, tab = "claims.review_claim", "messages"

    text = ReasonField(label="Question", rows=5, help_text="The claimant reads this.")
    due_date = DayField(label="Reply wanted by", required=False)

    def prepare(self) -> None:
        if self.claim.decision_due_date:
            due = wording.day(self.claim.decision_due_date)
            self.fields["due_date"].help_text = f"The decision is due by {due}."

    def perform(self) -> None:
        corresponding.ask(**self.cleaned_data, **self.context)


class Answer(ClaimAction):
    title, button, done = "Reply to the reviewer", "Send the reply", "The reply is on the claim."
    template, permission, tab = "claims/reply.html", "claims.file_claim", "messages"

    text = ReasonField(label="Reply", rows=6, help_text="Upload any file with the claim's documents.")

    def prepare(self) -> None:
        self.question = get_object_or_404(self.claim.questions, pk=self.target_id)

    def perform(self) -> None:
        corresponding.reply(question_id=self.question.pk, **self.cleaned_data, **self.context)


class RecordReply(Answer):
    title, button = "Record the claimant's reply", "Record the reply"
    intro = "For a reply that came by letter, e-mail or telephone. The claimant sees what you record."
    permission = "claims.review_claim"


class WriteNote(ClaimAction):
    title, button, done = "Write an internal note", "Save the note", "The note is saved."
    permission, tab = "claims.write_note", "messages"

    text = ReasonField(label="Note", help_text="The claimant never sees it. It cannot be edited afterwards.")

    def perform(self) -> None:
        corresponding.write_note(**self.cleaned_data, **self.context)


class SeekRecourse(ClaimAction):
    title = button = "Seek recourse"
    done = "The market operator has your recourse."
    intro = (
        "Contest the part that was not approved (BSM 10.2.4). The decision stands meanwhile. "
        "This tells the market operator; it does not itself start a dispute under the WESM Rules."
    )
    permission = "claims.file_claim"

    amount_php = PesoField(label="Amount that you contest (₱)")
    grounds = ReasonField(rows=8)

    def prepare(self) -> None:
        if self.claim.decision:
            most = self.claim.decision.disapproved_php
            self.initial = {"amount_php": most}
            self.fields["amount_php"].help_text = f"Not approved: {wording.pesos(most)}."

    def perform(self) -> None:
        recourse.seek_recourse(**self.cleaned_data, **self.context)


class CloseRecourse(ClaimAction):
    title, button, done = "Close the recourse", "Close with this outcome", "The decision stands."
    template, permission = "claims/recourse_outcome.html", "claims.reopen_claim"

    reason = ReasonField(label="Outcome", rows=5, help_text="The claimant reads this.")

    def perform(self) -> None:
        recourse.close_recourse(**self.cleaned_data, **self.context)
