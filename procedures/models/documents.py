from django.db import models

from accounts.models import User
from records.models import StoredFile
from records.triggers import append_only


class CaseDocument(models.Model):
    """A file on a case of any kind. Whoever sees the case may download it."""

    subject_type = models.CharField(max_length=80)
    subject_id = models.BigIntegerField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    title = models.CharField(max_length=200, blank=True)
    uploaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    uploaded_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.file.name
