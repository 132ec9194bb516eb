from uuid import uuid4

from django.db import models

from accounts.models import User


class CalendarFeed(models.Model):
    """A user's private calendar. Its address is this `name`, signed, so the database alone opens nothing."""

    user = models.OneToOneField(User, models.PROTECT, related_name="+")
    name = models.UUIDField(default=uuid4, unique=True)
    made_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Calendar of {self.user}"
