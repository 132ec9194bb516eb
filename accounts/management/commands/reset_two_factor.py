from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from accounts.models import User
from accounts.operations import two_factor
from accounts.queries import has_second_factor


class Command(BaseCommand):
    help = "Remove a user's second factor and end their sessions, so that they can set up another."

    def add_arguments(self, parser: CommandParser) -> None:
        whose = parser.add_mutually_exclusive_group(required=True)
        whose.add_argument("username", nargs="?")
        whose.add_argument(
            "--unreadable", action="store_true", help="everyone whose secret was sealed with a lost key"
        )

    def handle(self, *, username: str | None, **_: Any) -> None:
        users = [_enrolled(username)] if username else two_factor.unreadable_users()
        reason = "On the command line" if username else "Sealed with a lost key"
        for user in users:
            two_factor.reset(user_id=user.pk, reason=reason, by=None, at=timezone.now())
            self.stdout.write(f"{user.username} can sign in with the password and set up an app again.")
        if not users:
            self.stdout.write("Every second factor can be read.")


def _enrolled(username: str) -> User:
    user = User.objects.filter(username__iexact=username).first()
    if user is None:
        raise CommandError(f"There is no user {username}.")
    if not has_second_factor(user):
        raise CommandError(f"{user.username} has no second factor.")
    return user
