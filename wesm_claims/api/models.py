from datetime import datetime

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models

from accounts.models import User


class TokenQuerySet(models.QuerySet["Token"]):
    def live(self, at: datetime) -> "TokenQuerySet":
        return self.filter(revoked_at=None, expires_at__gt=at)

    def visible_to(self, user: User) -> "TokenQuerySet":
        return self if user.has_perm("accounts.change_user") else self.filter(user=user)


class Token(models.Model):
    """Lets a program act as one user, within its scopes. Only a digest of its secret is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField(max_length=100)
    scopes = ArrayField(models.CharField(max_length=40))
    digest = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4, help_text="The secret's last characters, to tell it by.")
    made_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    last_used_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    objects = TokenQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = [
            pgtrigger.ReadOnly(name="never_widened", fields=["user", "scopes", "digest", "expires_at"]),
            pgtrigger.Protect(
                name="revoked_for_good",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(old__revoked_at__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"API token “{self.name}” of {self.user.username}"


class KeptAnswer(models.Model):
    """The answer to a write that came with an idempotency key. It commits with the work, or not at all."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64, help_text="Of the method, the address and what was sent.")
    status = models.PositiveSmallIntegerField()
    body = models.TextField(blank=True)
    made_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_answer_a_key", fields=["user", "key"])]
        indexes = [models.Index(name="answers_by_age", fields=["user", "made_at"])]

    def __str__(self) -> str:
        return f"Answer to {self.key}"
