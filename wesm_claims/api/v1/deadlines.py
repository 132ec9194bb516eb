"""What is due from the caller, and how a claim's deadlines were counted."""

import datetime

from ninja import Query
from pydantic import Field

from claims.models import State
from claims.queries.claimable import CompanyPeriod
from claims.queries.progress import progress_of
from rulebook.periods import manila_date
from wesm_claims.api.scopes import Scope
from wesm_claims.api.v1.access import Caller, Rule
from wesm_claims.api.v1.claims import readable
from wesm_claims.api.v1.paging import Page, Paging
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Shown
from wesm_claims.inbox import agenda

resource = Resource("Deadlines")


class DueShown(Shown):
    topic: str = Field(description="Its name, which stays the same when its date moves.")
    kind: str = Field(description=f"One of {', '.join(agenda.LEAD_DAYS)}.")
    due_date: datetime.date
    hour: int | None = Field(description="In Manila. Without one, it runs to the end of the day.")
    provisional: bool
    task: str
    about: str
    link: str = Field(description="The page to act on.")


@resource.get("/deadlines", Rule(Scope.READ_DEADLINES))
def list_deadlines(caller: Caller, asked: Query[Paging]) -> Page[DueShown]:
    """Yours, soonest first, with whatever is overdue."""
    found = agenda.of_user(caller.user, caller.at)
    return asked.of_derived(found, lambda due: f"{due.due_date}.{due.topic}", DueShown.of)


class SkippedDay(Shown):
    date: datetime.date
    reason: str


class CountedDeadline(Shown):
    date: datetime.date
    rule: str
    clause: str
    provisional: bool = Field(description="A provisional deadline waives nothing.")
    holidays: list[SkippedDay] = Field(
        description="The closed days that the count passed over, less weekends."
    )
    assumptions: list[str]
    warnings: list[str]


class ClaimDeadlines(Shown):
    filing: CountedDeadline | None
    documents: CountedDeadline | None = Field(description="Null for a draft.")
    decision: CountedDeadline | None = Field(description="Null until its clock has started.")


@resource.get("/claims/{int:claim_id}/deadlines", Rule(Scope.READ_DEADLINES, "claims.view_claim"))
def read_claim_deadlines(caller: Caller, claim_id: int) -> ClaimDeadlines:
    claim = readable(caller, claim_id)
    if claim.state != State.DRAFT:
        return ClaimDeadlines.of(progress_of(claim, caller.at, with_scans=False))
    found = CompanyPeriod(claim.claimant, claim.billing_period)
    filing = found.summary(claim.kind, found.unclaimed(claim.kind, manila_date(caller.at))).deadline
    return ClaimDeadlines.model_validate({"filing": filing, "documents": None, "decision": None})
