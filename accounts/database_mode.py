"""A database is the demo's or a real one, for good, from the first time that it is used."""

from django.conf import settings
from django.db import transaction

from accounts.models import DatabaseMode, Participant, User


class WrongMode(Exception):
    """The database is the demo's and the site is real, or the other way round."""


def require_own_mode() -> None:
    """Marks a database that has no mark yet, and refuses one of the other kind."""
    is_demo = (DatabaseMode.objects.first() or _mark()).is_demo
    if is_demo and not settings.DEMO:
        raise WrongMode(
            "This database holds the demo, whose accounts share a password, so it cannot be a real site's. "
            "Point WESM_DATA_DIR or DATABASE_URL at an empty database or a real one."
        )
    if settings.DEMO and not is_demo:
        raise WrongMode(
            "This database is a real site's, so the demo cannot use it. Set another WESM_DATA_DIR."
        )


@transaction.atomic
def _mark() -> DatabaseMode:
    """One that was in use before there were marks is known by what it holds."""
    in_use = User.objects.exists() or Participant.objects.exists()
    is_demo = _holds_the_demo() if in_use else settings.DEMO
    # One that seems real is marked only by a real site, so a mistaken start changes nothing.
    if settings.DEMO and not is_demo:
        return DatabaseMode(is_demo=False)
    mode, _ = DatabaseMode.objects.get_or_create(pk=1, defaults={"is_demo": is_demo})
    if mode.is_demo:
        User.objects.update(is_demo=True)
    return mode


def _holds_the_demo() -> bool:
    """A visitor may have renamed a user, but can change no participant's code."""
    with_logins = User.objects.filter(participant__code__in=("EXAMPLEBAY", "SAMPLECANON"))
    return User.objects.filter(is_demo=True).exists() or (
        with_logins.values("participant").distinct().count() == 2
    )
