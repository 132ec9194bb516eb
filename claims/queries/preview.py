"""What a proposed change to the rules would do to claims, in the words of its preview."""

from datetime import datetime

from django.urls import reverse

from accounts.models import User
from claims.models import Claim
from claims.queries.moves import Move, Moved, moves_between
from claims.queries.reinstatable import reinstatable_claims
from market.queries.proposals import Affected, Consequence, Proposal

_MOST_LINES = 50
_WORDS = {
    Moved.NOW_LATE: (
        "Filed claims that would be out of time",
        "They stay filed, but their late intervals would count for nothing (BSM 10.2.1).",
    ),
    Moved.NOW_IN_TIME: ("Filed claims that would be back in time", "Their intervals would count again."),
    Moved.ENTITLEMENT: ("Filing deadlines", "For drafts, and for entitlements that no claim covers yet."),
    Moved.DOCUMENTS: ("Deadlines for documents", "For claims whose physical copies are not all in."),
    Moved.DECISION: ("Deadlines for decisions", "For claims whose decision clock is running."),
}


def preview(proposal: Proposal, *, by: User, at: datetime) -> list[Consequence]:
    """Someone who may not read claims gets the counts alone."""
    shown = _MOST_LINES if by.has_perm("claims.view_claim") else 0
    already = reinstatable_claims(proposal.before)
    revived = [claim for claim in reinstatable_claims(proposal.after) if claim not in already]
    found = [
        Consequence(
            "Waived claims that would be in time",
            "Each would be offered to reviewers for reinstatement.",
            len(revived),
            [_revived_line(claim, proposal) for claim in revived[:shown]],
        )
    ]
    moves = moves_between(proposal.before, proposal.after, at=at)
    for what, words in _WORDS.items():
        own = [move for move in moves if _listed_as(move) == what]
        lines = [_line(move) for move in own[:shown]]
        found.append(Consequence(*words, len(own), lines, harmful=what == Moved.NOW_LATE))
    return [each for each in found if each.count]


def _listed_as(move: Move) -> Moved:
    """Whether a company has begun a draft is its own business, so staff see it as an entitlement."""
    return Moved.ENTITLEMENT if move.what == Moved.DRAFT else move.what


def _line(move: Move) -> Affected:
    about = f"{move.category.label}, {move.period.label}"
    if move.claim and move.claim.reference:
        link = reverse("admin:claims_claim_change", args=[move.claim.pk])
        return Affected(
            move.claim.reference, f"{move.claimant} · {about}", link, move.old.date, move.new.date
        )
    return Affected(str(move.claimant), about, "", move.old.date, move.new.date)


def _revived_line(claim: Claim, proposal: Proposal) -> Affected:
    assert claim.first_day
    old, new = (basis.filing(claim.kind, claim.first_day) for basis in (proposal.before, proposal.after))
    return _line(Move(Moved.NOW_IN_TIME, claim.claimant, claim.billing_period, claim.kind, old, new, claim))
