"""Which open deadlines differ between two states of the rules. A preview and its aftermath both ask this."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

from django.db.models import QuerySet

from accounts.models import Participant
from claims.models import OPEN_STATES, Claim, State
from claims.models.entitlements import UnclaimedDay
from claims.queries.clocks import dated_events
from market.queries.basis import Basis
from rulebook import wording
from rulebook.categories import Category
from rulebook.deadlines import Deadline
from rulebook.errors import NoRuleInForce
from rulebook.periods import BillingPeriod, manila_date


class Moved(StrEnum):
    NOW_LATE = "now_late"
    NOW_IN_TIME = "now_in_time"
    ENTITLEMENT = "entitlement"
    DRAFT = "draft"
    DOCUMENTS = "documents"
    DECISION = "decision"


_DEADLINES = {Moved.DOCUMENTS: "The last day to deliver documents", Moved.DECISION: "The last day to decide"}
_OUTCOMES = {
    Moved.NOW_LATE: " The claim was received after that.",
    Moved.NOW_IN_TIME: " The claim was received in time.",
}


@dataclass(frozen=True)
class Move:
    """Only an entitlement has no `claim`."""

    what: Moved
    claimant: Participant
    period: BillingPeriod
    category: Category
    old: Deadline
    new: Deadline
    claim: Claim | None = None

    @property
    def summary(self) -> str:
        old, new = wording.day(self.old.date), wording.day(self.new.date)
        status = "provisionally" if self.new.provisional else "confirmed as"
        change = f"is now {status} {new}" if old == new else f"moved from {old} to {new}"
        deadline = _DEADLINES.get(self.what, "The last day to file")
        return f"{deadline} {change} ({self.new.clause}).{_OUTCOMES.get(self.what, '')}"


def moves_between(before: Basis, after: Basis, *, at: datetime) -> list[Move]:
    """Of what existed at `at`, soonest first."""
    claims = Claim.objects.filter(created_at__lte=at).select_related("claimant")
    moves = [
        *_of_unfiled(claims.filter(state=State.DRAFT), before, after, manila_date(at)),
        *_of_filed(claims.filter(state__in=OPEN_STATES, filed_at__lte=at), before, after, at),
    ]
    return sorted(moves, key=lambda move: (move.new.date, move.claimant.code, move.category))


def _of_unfiled(drafts: QuerySet[Claim], before: Basis, after: Basis, today: date) -> Iterator[Move]:
    """A company's draft stands for its entitlement, so that it is not counted, or told, twice."""
    days: dict[tuple[int, str, str], list[date]] = defaultdict(list)
    unclaimed = UnclaimedDay.objects.values_list("claimant", "period", "category", "trading_day")
    for claimant_id, period, category, day in unclaimed.distinct().order_by("trading_day"):
        days[claimant_id, period, category].append(day)
    drafted = set()
    for draft in drafts:
        key = (draft.claimant_id, draft.period, draft.category)
        if not draft.on_paper:
            drafted.add(key)
        own_days = days.get(key) or [draft.billing_period.end_date]
        if pair := _first_moved(draft.kind, own_days, before, after, today):
            yield Move(Moved.DRAFT, draft.claimant, draft.billing_period, draft.kind, *pair, draft)
    claimants = Participant.objects.in_bulk({claimant_id for claimant_id, _, _ in days})
    for claimant_id, period, category in days.keys() - drafted:
        kind = Category(category)
        if pair := _first_moved(kind, days[claimant_id, period, category], before, after, today):
            yield Move(Moved.ENTITLEMENT, claimants[claimant_id], BillingPeriod.parse(period), kind, *pair)


def _first_moved(
    category: Category, days: Iterable[date], before: Basis, after: Basis, today: date
) -> tuple[Deadline, Deadline] | None:
    for day in days:
        try:
            old, new = before.filing(category, day), after.filing(category, day)
        except NoRuleInForce:
            continue
        if _matters(old, new, today):
            return old, new
    return None


def _matters(old: Deadline, new: Deadline, today: date) -> bool:
    """It opens, closes, or moves while it is open."""
    was_missed = old.is_missed(today)
    return was_missed != new.is_missed(today) or (old.date != new.date and not was_missed)


def _of_filed(claims: QuerySet[Claim], before: Basis, after: Basis, at: datetime) -> Iterator[Move]:
    by_id = claims.in_bulk()
    for claim_id, events in dated_events(claims).items():
        pairs = {}
        old_filing, new_filing = (each.filing(events.category, events.first_day) for each in (before, after))
        is_late = new_filing.is_missed(events.received_date)
        if is_late != old_filing.is_missed(events.received_date):
            pairs[Moved.NOW_LATE if is_late else Moved.NOW_IN_TIME] = (old_filing, new_filing)
        old, new = events.clock(at, before.rules), events.clock(at, after.rules)
        complete = old.documents_complete and new.documents_complete
        if old.documents_complete != new.documents_complete or (
            not complete and _matters(old.documents, new.documents, manila_date(at))
        ):
            pairs[Moved.DOCUMENTS] = (old.documents, new.documents)
        if old.decision and new.decision and old.decision.date != new.decision.date:
            pairs[Moved.DECISION] = (old.decision, new.decision)
        if claim := by_id.get(claim_id):
            for what, pair in pairs.items():
                yield Move(what, claim.claimant, claim.billing_period, claim.kind, *pair, claim)
