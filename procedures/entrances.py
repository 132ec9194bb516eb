"""The pages that the list of cases links to, such as those that start one."""

from dataclasses import dataclass

from accounts.models import User


@dataclass(frozen=True)
class Entrance:
    title: str
    about: str
    route: str
    permission: str


_offered: dict[str, Entrance] = {}


def offer(title: str, about: str, *, route: str, permission: str = "") -> None:
    """`route` is a full name that takes no arguments. With no `permission`, everyone is offered it."""
    _offered[route] = Entrance(title, about, route, permission)


def open_to(user: User) -> list[Entrance]:
    return [each for each in _offered.values() if not each.permission or user.has_perm(each.permission)]
