"""Payments that are possible, but more likely a slip."""

from datetime import date

from accounts.models import Participant
from billing.models import Line
from rulebook import wording

_OLD_AFTER_DAYS = 60


def doubts_about(member: Participant, received_date: date, today: date) -> list[str]:
    """Each says what to check."""
    found = []
    if (days := (today - received_date).days) > _OLD_AFTER_DAYS:
        found.append(
            f"{wording.day(received_date)} is {days:,} days ago. "
            "Check the year, and the order of day and month."
        )
    if not Line.objects.filter(member=member, owed=True).exists():
        membership = member.memberships.filter(from_date__lte=today).exclude(to_date__lt=today).first()
        found.append(
            f"{member} is billed through {membership.member}, whose lines this would not settle."
            if membership
            else f"{member} has never been billed."
        )
    return found
