"""Each transition, who may make it, and when it is worth offering. The operation has the last word."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from claims.models import Claim, State
from claims.queries.progress import Progress, progress_of
from claims.queries.reinstating import obstacle_to_reinstating
from wesm_claims.api.scopes import Scope
from wesm_claims.api.v1.access import Caller, Rule

READING = Rule(Scope.READ_CLAIMS, "claims.view_claim")
FILING = Rule(Scope.WRITE_CLAIMS, "claims.file_claim", "claims.receive_paper")
CLAIMING = Rule(Scope.WRITE_CLAIMS, "claims.file_claim")
_REVIEWING = Rule(Scope.REVIEW_CLAIMS, "claims.review_claim")
_DECIDING = Rule(Scope.DECIDE_CLAIMS, "claims.decide_claim")
_REOPENING = Rule(Scope.DECIDE_CLAIMS, "claims.reopen_claim")


@dataclass
class _Now:
    claim: Claim
    caller: Caller

    @cached_property
    def progress(self) -> Progress:
        return progress_of(self.claim, self.caller.at, with_scans=False)

    def is_in(self, *states: State) -> bool:
        return self.claim.state in states

    @property
    def is_decided(self) -> bool:
        return self.is_in(State.APPROVED, State.DISAPPROVED)

    @property
    def is_validating(self) -> bool:
        return self.is_in(State.UNDER_VALIDATION)

    @property
    def is_contestable(self) -> bool:
        decision = self.claim.decision if self.is_decided else None
        return bool(decision and decision.disapproved_php and not self.claim.open_recourse)

    @property
    def is_advised_by_another(self) -> bool:
        advice = self.claim.recommendation
        return bool(advice and advice.made_by_id != self.caller.user.pk)


TRANSITIONS: dict[str, tuple[Rule, Callable[[_Now], object]]] = {
    "file": (FILING, lambda now: now.is_in(State.DRAFT)),
    "discard": (FILING, lambda now: now.is_in(State.DRAFT)),
    "withdraw": (
        Rule(Scope.WRITE_CLAIMS, "claims.withdraw_claim"),
        lambda now: now.claim.is_open and not now.claim.decision_id,
    ),
    "reply": (
        Rule(Scope.WRITE_CLAIMS, "claims.file_claim", "claims.review_claim"),
        lambda now: now.claim.is_open and now.claim.questions.exists(),
    ),
    "seek-recourse": (CLAIMING, lambda now: now.is_contestable),
    "assign": (Rule(Scope.REVIEW_CLAIMS, "claims.assign_claim"), lambda now: now.claim.is_open),
    "write-note": (Rule(Scope.REVIEW_CLAIMS, "claims.write_note"), lambda now: now.claim.reference),
    "take-up": (_REVIEWING, lambda now: now.is_in(State.FILED)),
    "ask": (_REVIEWING, lambda now: now.claim.is_open),
    "require-document": (_REVIEWING, lambda now: now.claim.is_open and not now.progress.period_ended),
    "find-deficient": (
        _REVIEWING,
        lambda now: now.claim.is_open and now.claim.requirements.filter(papers__deficiency="").exists(),
    ),
    "start-validation": (
        _REVIEWING,
        lambda now: now.is_in(State.DOCUMENTS_PENDING) and now.progress.ready_to_validate,
    ),
    "adjust-costs": (_REVIEWING, lambda now: now.is_validating),
    "exclude-intervals": (_REVIEWING, lambda now: now.is_validating),
    "lift-exclusion": (
        _REVIEWING,
        lambda now: now.is_validating and now.claim.exclusions.filter(lifted_at=None).exists(),
    ),
    "recommend": (_REVIEWING, lambda now: now.claim.is_open),
    "reinstate": (
        _REVIEWING,
        lambda now: now.claim.waiver == Claim.Waiver.LATE and not obstacle_to_reinstating(now.claim),
    ),
    "decide": (_DECIDING, lambda now: now.is_advised_by_another),
    "send-back": (_DECIDING, lambda now: now.claim.recommendation_id),
    "reopen": (_REOPENING, lambda now: now.is_decided),
    "close-recourse": (_REOPENING, lambda now: now.is_decided and now.claim.open_recourse),
    "let-stand": (
        _REOPENING,
        lambda now: now.is_decided and now.claim.revision_flags.filter(ending="").exists(),
    ),
}


def open_to(caller: Caller, claim: Claim) -> list[str]:
    now = _Now(claim, caller)
    return [name for name, (rule, is_open) in TRANSITIONS.items() if rule.admits(caller) and is_open(now)]
