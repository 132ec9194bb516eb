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
    DemoAccount("generator", f"files claims, and invites colleagues, for {cast.BAY.name}"),
    DemoAccount("generator2", f"files claims for another company, {cast.CANON.name}"),
    DemoAccount("customer", f"sees the charges and statements of {cast.COOPERATIVE.name}"),
    DemoAccount("reviewer", "logs paper, validates claims and recommends"),
    DemoAccount("approver", "decides claims, hears recourse and issues billing runs"),
    DemoAccount("billing", "imports market data, prepares runs, records payments and pays out"),
    DemoAccount("manager", "reads the dashboards, every claim and the audit trail"),
    DemoAccount("admin", "manages users, the calendar and the rules"),
    DemoAccount("auditor", "searches and exports the audit trail"),
    DemoAccount("system_operator", "agrees or contests dispatch discrepancies, and sees no costs"),
)

_STAFF = (Role.REVIEWER, Role.APPROVER, Role.BILLING, Role.MANAGER, Role.ADMIN, Role.AUDITOR)


def register_everyone() -> dict[str, User]:
    """Nobody has a password yet, and those who are not among `ACCOUNTS` never get one."""
    companies = {
        each: Participant.objects.create(code=each.code, name=each.name, address=each.address)
        for each in cast.COMPANIES
    }
    users = [
        *(_user(role.value, None, role) for role in _STAFF),
        _user("reviewer2", None, Role.REVIEWER, name="Second demo reviewer"),
        _user(cast.BAY.login, companies[cast.BAY], Role.GENERATOR, Role.COMPANY_ADMIN),
        *(_user(each.login, companies[each], Role.GENERATOR) for each in cast.GENERATORS if each != cast.BAY),
        _user("customer", companies[cast.COOPERATIVE], Role.CUSTOMER),
        _system_operator(),
    ]
    return {user.username: user for user in users}


def _user(username: str, company: Participant | None, *roles: Role, name: str = "") -> User:
    return User.objects.create_user(
        username,
        full_name=name or f"Demo {roles[0].label.lower()}",
        email=f"{username}@example.org",
        roles=[role.value for role in roles],
        participant=company,
    )


def _system_operator() -> User:
    grid, _ = Participant.objects.get_or_create(code="EXAMPLEGRID", defaults={"name": "Example Grid Corp."})
    return _user(Role.SYSTEM_OPERATOR.value, grid, Role.SYSTEM_OPERATOR, name="Demo System Operator")


def add_later_accounts() -> None:
    """A demo that an earlier version filled has no auditor and no System Operator."""
    if not User.objects.filter(username__iexact=Role.SYSTEM_OPERATOR.value).exists():
        _system_operator()
    if not User.objects.filter(username__iexact=Role.AUDITOR.value).exists():
        _user(Role.AUDITOR.value, None, Role.AUDITOR)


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
