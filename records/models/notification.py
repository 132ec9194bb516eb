from django.conf import settings
from django.db import models


class Notification(models.Model):
    """A message to one user, in the site and by e-mail. Its `key` keeps it from being sent twice."""

    recipient = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="notifications")
    key = models.CharField(max_length=200)
    title = models.CharField(max_length=300)
    body = models.TextField(blank=True)
    link = models.CharField(max_length=300, blank=True, help_text="A path on this site.")
    created_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True)
    mailed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at", "-id"]
        constraints = [models.UniqueConstraint(name="notified_once", fields=["recipient", "key"])]

    def __str__(self) -> str:
        return self.title
