"""Which direct member stands for a customer on a day (BSM 10.4.6)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from rulebook import wording
from rulebook.errors import RuleError


@dataclass(frozen=True)
class Membership:
    """Both dates are included; no `to_date` means that it still holds."""

    customer: str
    member: str
    from_date: date
    to_date: date | None = None


class Memberships:
    def __init__(self, memberships: Iterable[Membership] = ()) -> None:
        self._by_customer: dict[str, list[Membership]] = {}
        for membership in sorted(memberships, key=lambda each: each.from_date):
            self._by_customer.setdefault(membership.customer, []).append(membership)
        for history in self._by_customer.values():
            for earlier, later in pairwise(history):
                if later.from_date <= (earlier.to_date or date.max):
                    raise RuleError(
                        f"{later.customer} would have two direct members on {wording.day(later.from_date)}: "
                        f"{earlier.member} and {later.member}. "
                        f"End its membership with {earlier.member} before that day."
                    )

    def member_on(self, customer: str, day: date) -> str:
        """A customer without a direct member stands for itself."""
        for membership in self._by_customer.get(customer, ()):
            if membership.from_date <= day <= (membership.to_date or date.max):
                return membership.member
        return customer
