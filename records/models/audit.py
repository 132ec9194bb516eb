from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.functions import Now

from records.triggers import append_only


class AuditEntry(models.Model):
    at = models.DateTimeField("when")
    written_at = models.DateTimeField(db_default=Now())
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    actor_name = models.CharField("who", max_length=320)
    action = models.CharField(max_length=80, db_index=True)
    subject_type = models.CharField(max_length=80)
    subject_id = models.BigIntegerField()
    subject_name = models.TextField("subject")
    details = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "audit trail"
        indexes = [models.Index(fields=["subject_type", "subject_id"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.action} {self.subject_name}"

    @property
    def gist(self) -> str:
        """The details in one line: their own summary, where they have one."""
        said = self.details.get("summary") or self.details.get("name")
        return str(said or "; ".join(f"{name}: {value}" for name, value in self.details.items() if value))


class AuditLink(models.Model):
    """An entry's place in the chain. The database makes it as the entry's transaction commits."""

    position = models.BigIntegerField(primary_key=True)
    # No constraint: checking one would wait on other locks while the chain's is held.
    entry = models.OneToOneField(AuditEntry, models.DO_NOTHING, db_constraint=False, related_name="link")
    salt = models.CharField(max_length=32, help_text="Keeps withheld details from being guessed.")
    previous_hash = models.CharField(max_length=64)
    hash = models.CharField(max_length=64)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Link {self.position}"


class AuditTurn(models.Model):
    """An entry that is about to be linked. The row is made and removed within one commit."""

    entry_id = models.BigIntegerField(primary_key=True)

    def __str__(self) -> str:
        return f"Entry {self.entry_id}"
