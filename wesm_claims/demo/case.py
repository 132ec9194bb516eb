"""A story as it is being played."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import TypedDict

from accounts.models import User
from claims.models import Claim
from rulebook.periods import BillingPeriod
from wesm_claims.demo.events import Event


class _Call(TypedDict):
    claim_id: int
    by: User
    at: datetime


@dataclass
class Case:
    event: Event
    period: BillingPeriod
    start_date: date
    users: Mapping[str, User]
    claim_id: int = 0

    @property
    def claim(self) -> Claim:
        return Claim.objects.get(pk=self.claim_id)

    def by(self, username: str, at: datetime) -> _Call:
        return {"claim_id": self.claim_id, "by": self.users[username], "at": at}

    def by_claimant(self, at: datetime) -> _Call:
        return self.by(self.event.company.login, at)


Action = Callable[[Case, datetime], object]
