"""The groups of people that can be told something."""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum
from typing import Self

from django.db.models import Q

from accounts.models import User
from accounts.roles import COMPANY_ROLES, Role


class Audience(Enum):
    """Each is the holders of one role: the company's in question, or the operator's."""

    CLAIMANT = Role.GENERATOR, "everyone"
    PAYING_MEMBER = Role.CUSTOMER, "everyone"
    COMPANY_ADMINS = Role.COMPANY_ADMIN, "everyone"
    ASSIGNEE = Role.REVIEWER, "the one assigned"
    REVIEWER = Role.REVIEWER, "the one assigned, or else everyone"
    APPROVERS = Role.APPROVER, "everyone"
    MANAGERS = Role.MANAGER, "everyone"

    def __init__(self, role: Role, which: str) -> None:
        self.role = role


class Directory:
    """Users who have access, read once."""

    def __init__(self, users: Iterable[User]) -> None:
        self._holders: dict[tuple[int | None, str], list[User]] = defaultdict(list)
        self.users = [user for user in users if user.is_active]
        for user in self.users:
            for role in user.roles:
                self._holders[user.participant_id, role].append(user)

    @classmethod
    def of_everyone(cls) -> Self:
        return cls(User.objects.all())

    @classmethod
    def of_staff_and(cls, company_id: int | None) -> Self:
        return cls(User.objects.filter(Q(participant=None) | Q(participant=company_id)))

    def find(
        self, audiences: Iterable[Audience], *, company_id: int | None, reviewer_id: int | None = None
    ) -> list[User]:
        found: list[User] = []
        for audience in audiences:
            holders = self._holders[company_id if audience.role in COMPANY_ROLES else None, audience.role]
            if audience.role == Role.REVIEWER:
                # The claim of a reviewer who has left is everyone's again.
                assigned = [user for user in holders if user.pk == reviewer_id]
                holders = assigned if assigned or audience == Audience.ASSIGNEE else holders
            found += holders
        return list(dict.fromkeys(found))
