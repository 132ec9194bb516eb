import pgtrigger
from django.conf import settings
from django.db import models

from records.triggers import append_only


class StoredFile(models.Model):
    """An untouched original in private storage."""

    key = models.CharField(max_length=200, unique=True)
    name = models.CharField(max_length=255)
    content_type = models.CharField(max_length=100)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField("SHA-256", max_length=64, db_index=True)
    stored_at = models.DateTimeField()
    needs_scan = models.BooleanField(
        default=False, db_default=False, help_text="It was uploaded while a virus scanner was set."
    )

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.name

    @property
    def is_held(self) -> bool:
        """In quarantine, which only a clean scan ends."""
        if not self.needs_scan:
            return False
        check = getattr(self, "virus_check", None)
        return check is None or check.state != VirusCheck.State.CLEAN

    @property
    def is_infected(self) -> bool:
        check = getattr(self, "virus_check", None) if self.needs_scan else None
        return check is not None and check.state == VirusCheck.State.INFECTED


class VirusCheck(models.Model):
    """What the scanner has said of an upload. Its verdict is final."""

    class State(models.TextChoices):
        WAITING = "waiting"
        CLEAN = "clean"
        INFECTED = "infected"

    file = models.OneToOneField(StoredFile, models.PROTECT, primary_key=True, related_name="virus_check")
    state = models.CharField(max_length=10, choices=State.choices, default=State.WAITING)
    finding = models.CharField(max_length=300, blank=True, help_text="The virus, or why it is still waiting.")
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    purpose = models.CharField(max_length=40, blank=True, help_text="Names the work that waits for it.")
    subject_type = models.CharField(max_length=80)
    subject_id = models.BigIntegerField()
    retry_at = models.DateTimeField()

    class Meta:
        indexes = [
            models.Index(name="unreleased_uploads", fields=["retry_at"], condition=~models.Q(state="clean"))
        ]
        triggers = [
            pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
            pgtrigger.Protect(
                name="final", operation=pgtrigger.Update, condition=~pgtrigger.Q(old__state="waiting")
            ),
        ]

    def __str__(self) -> str:
        return f"Virus check of file {self.pk}"
