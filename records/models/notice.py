from django.db import models

from records.models.stored_file import StoredFile
from records.triggers import append_only


class Notice(models.Model):
    """A numbered letter to one participant. It keeps its own copy of what it says."""

    number = models.CharField(max_length=30, unique=True)
    kind = models.CharField(max_length=60)
    title = models.CharField(max_length=200)
    recipient_code = models.CharField("recipient", max_length=100, db_index=True)
    permission = models.CharField(max_length=80, help_text="What a user must hold to read it.")
    subject_type = models.CharField(max_length=80)
    subject_id = models.BigIntegerField()
    issued_at = models.DateTimeField("issued")
    html = models.TextField(blank=True, help_text="Empty for one that is composed from its own fixed rows.")

    class Meta:
        ordering = ["-issued_at", "-id"]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.number


class NoticeFile(models.Model):
    """A notice's PDF, rendered once."""

    notice = models.OneToOneField(Notice, models.PROTECT, primary_key=True, related_name="rendered")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    code = models.CharField(  # noqa: DJ001 - unique, so its absence cannot be empty text.
        max_length=16,
        unique=True,
        null=True,
        help_text="Printed in the PDF, to check it by. One made before codes were printed has none.",
    )

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.file.name
