from functools import cached_property
from typing import Any

from django import forms

from claims.forms.base import ClaimAction
from claims.models import Claim, Outcome, State
from claims.operations import deciding, filing
from claims.queries.correspondence import unanswered
from claims.queries.flags import Flag, flags_of
from market.fields import PesoField, ReasonField
from rulebook import wording


class _Finding(ClaimAction):
    template = "claims/finding.html"

    seen = forms.IntegerField(widget=forms.HiddenInput, required=False)
    outcome = forms.TypedChoiceField(choices=Outcome.choices, coerce=Outcome, widget=forms.RadioSelect)
    amount_php = PesoField(label="Amount to approve (₱)", required=False)
    reasons = ReasonField(rows=6)

    def offer(self, outcome: str, **initial: Any) -> None:
        self.initial = {"outcome": outcome, **initial}
        if self.claim.state != State.UNDER_VALIDATION:
            self.fields["outcome"].choices = [(Outcome.DISAPPROVE, "Disapprove, as ineligible on its face")]  # type: ignore[attr-defined]
            self.initial["outcome"] = Outcome.DISAPPROVE
            del self.fields["amount_php"]
        else:
            most = wording.pesos(deciding.most_approvable(self.claim))
            self.fields[
                "amount_php"
            ].help_text = f"At most {most}. Less than was claimed approves it in part."

    @cached_property
    def flags(self) -> list[Flag]:
        return flags_of(self.claim)

    @cached_property
    def open_questions(self) -> int:
        return unanswered(Claim.objects.filter(pk=self.claim.pk)).count()

    @property
    def finding(self) -> dict[str, Any]:
        return {
            name: self.cleaned_data.get(name) for name in ("outcome", "amount_php", "reasons")
        } | self.context


class Recommend(_Finding):
    title, button, done = (
        "Recommend a decision",
        "Send to an approver",
        "Recommended. Another person now decides.",
    )
    permission = "claims.review_claim"

    def prepare(self) -> None:
        most = deciding.most_approvable(self.claim) if self.claim.assessment else None
        self.offer(
            Outcome.APPROVE if most else Outcome.DISAPPROVE, amount_php=most, seen=self.claim.assessment_id
        )

    def perform(self) -> None:
        deciding.recommend(assessment_id=self.cleaned_data["seen"], **self.finding)


class Decide(_Finding):
    title, button, done = "Decide", "Decide and issue the notice", "Decided. The claimant has its notice."
    permission = "claims.decide_claim"

    def prepare(self) -> None:
        advice = self.claim.recommendation
        self.fields[
            "reasons"
        ].help_text = "These are printed in the decision. It cannot be edited afterwards."
        if advice:
            self.offer(
                advice.outcome, amount_php=advice.amount_php or None, reasons=advice.reasons, seen=advice.pk
            )

    def perform(self) -> None:
        deciding.decide(recommendation_id=self.cleaned_data["seen"], **self.finding)


class _WithReason(ClaimAction):
    reason = ReasonField()

    @property
    def context(self) -> dict[str, Any]:
        return super().context | {"reason": self.cleaned_data["reason"]}


class SendBack(_WithReason):
    title, button, done = "Send back to the reviewer", "Send back", "The recommendation is set aside."
    intro = "Say what to look at again. The claimant does not see this."
    permission = "claims.decide_claim"

    def perform(self) -> None:
        deciding.send_back(**self.context)


class Reopen(_WithReason):
    title, button, done = "Reopen this claim", "Reopen", "The claim is under validation again."
    intro = (
        "Give the ruling, agreement or revision of meter data that reopens it. The present decision stands "
        "until a new one is made, and the difference is then billed or credited."
    )
    template, permission = "claims/recourse_outcome.html", "claims.reopen_claim"

    def perform(self) -> None:
        deciding.reopen(**self.context)


class Reinstate(_WithReason):
    title, button, done = (
        "Reinstate this claim",
        "Reinstate",
        "The claim is filed again, as of the day it came.",
    )
    intro = "For a claim that a corrected calendar or statement date shows to have been in time."
    permission = "claims.review_claim"

    def perform(self) -> None:
        filing.reinstate(**self.context)


class Withdraw(_WithReason):
    title = button = "Withdraw this claim"
    done = "The claim is withdrawn."
    intro = (
        "It will be recorded as waived. You can claim its intervals again only until their filing deadline."
    )
    permission = "claims.withdraw_claim"

    def perform(self) -> None:
        filing.withdraw(**self.context)
