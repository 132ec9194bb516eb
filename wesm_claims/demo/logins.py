"""The demo's companies and users, and the password that its accounts share."""

from dataclasses import dataclass

from django.contrib.auth.hashers import check_password, make_password

from accounts.models import Participant, User
from accounts.roles import Role
from wesm_claims.demo import cast


@dataclass(frozen=True)
class DemoAccount:
    username: str
    description: str


ACCOUNTS = (
    DemoAccount("generator", f"files claims for {cast.BAY.name}"),
    DemoAccount("generator2", f"files claims for another company, {cast.CANON.name}"),
    DemoAccount("customer", f"sees the charges to {cast.COOPERATIVE.name}"),
    DemoAccount("reviewer", "logs paper, validates claims and recommends"),
    DemoAccount("approver", "decides claims, and reopens them after recourse"),
    DemoAccount("billing", "imports market data and follows the schedules"),
    DemoAccount("manager", "reads every claim and the audit trail"),
    DemoAccount("admin", "manages users, the calendar and the rules"),
)

_STAFF = (Role.REVIEWER, Role.APPROVER, Role.BILLING, Role.MANAGER, Role.ADMIN)


def register_everyone() -> dict[str, User]:
    """Nobody has a password yet, and those who are not among `ACCOUNTS` never get one."""
    companies = {
        each: Participant.objects.create(code=each.code, name=each.name, address=each.address)
        for each in cast.COMPANIES
    }
    users = [
        *(_user(role.value, role, None) for role in _STAFF),
        *(_user(each.login, Role.GENERATOR, companies[each]) for each in cast.GENERATORS),
        _user("customer", Role.CUSTOMER, companies[cast.COOPERATIVE]),
    ]
    return {user.username: user for user in users}


def _user(username: str, role: Role, company: Participant | None) -> User:
    return User.objects.create_user(
        username,
        full_name=f"Demo {role.label.lower()}",
        email=f"{username}@example.org",
        roles=[role.value],
        participant=company,
    )


def set_password(password: str) -> None:
    """A new hash would sign its user out, so one that still fits stays.

    Hashing is slow by design. The password is common to all, so they share one hash and one check.
    """
    users = User.objects.filter(username__in=[account.username for account in ACCOUNTS])
    hashes = set(users.values_list("password", flat=True))
    fitting = {each for each in hashes if not each.startswith("!") and check_password(password, each)}
    if fitting != hashes:
        users.exclude(password__in=fitting).update(
            password=min(fitting, default="") or make_password(password)
        )
