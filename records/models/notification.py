from typing import Protocol

from django.conf import settings
from django.db import models


class Reader(Protocol):
    """What this layer needs to know of a user."""

    @property
    def pk(self) -> int: ...

    @property
    def participant_id(self) -> int | None: ...

    @property
    def mail_address(self) -> str: ...

    def get_all_permissions(self) -> set[str]: ...


class NotificationQuerySet(models.QuerySet["Notification"]):
    def visible_to(self, user: Reader) -> models.QuerySet["Notification"]:
        """Someone who changes role or company loses what they were told in the old one."""
        return self.filter(
            recipient=user.pk,
            company_id=user.participant_id,
            permission__in=["", *user.get_all_permissions()],
        )


class Notification(models.Model):
    """A message to one user, in the site and by e-mail. Its `key` keeps it from being sent twice."""

    recipient = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="notifications")
    company_id = models.BigIntegerField(null=True, help_text="The recipient's company at the time.")
    permission = models.CharField(max_length=80, blank=True, help_text="What it takes to read it.")
    key = models.CharField(max_length=200)
    topic = models.CharField(max_length=150, blank=True, help_text="The deadline, if it is a reminder.")
    title = models.TextField()
    body = models.TextField(blank=True)
    detail = models.TextField(blank=True, help_text="Amounts and what people typed. It is never mailed.")
    link = models.CharField(max_length=300, blank=True, help_text="A path on this site.")
    created_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True)

    objects = NotificationQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at", "-id"]
        constraints = [models.UniqueConstraint(name="notified_once", fields=["recipient", "key"])]
        indexes = [
            models.Index(fields=["recipient"], name="unread_notifications", condition=models.Q(read_at=None)),
            models.Index(fields=["topic"], name="reminders"),
        ]

    def __str__(self) -> str:
        return self.title
