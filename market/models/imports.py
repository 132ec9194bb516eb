from django.db import models

from accounts.models import User
from records.models import Job, StoredFile
from records.triggers import append_only


class DataImport(models.Model):
    """Files taken in together: all of them become visible at once, or none."""

    class State(models.TextChoices):
        WAITING = "waiting", "Reading"
        IMPORTED = "imported", "Imported"
        REFUSED = "refused", "Refused"

    state = models.CharField(max_length=12, choices=State, default=State.WAITING)
    requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    requested_at = models.DateTimeField("requested")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    imported_at = models.DateTimeField(null=True)
    sequence = models.PositiveBigIntegerField(
        null=True, unique=True, help_text="The higher wins, key by key."
    )
    refusal = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = "import"

    def __str__(self) -> str:
        return f"Import {self.pk}"


class ImportedFile(models.Model):
    data_import = models.ForeignKey(DataImport, models.PROTECT, related_name="files")
    original = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    layouts = models.JSONField(default=list)
    rows = models.PositiveBigIntegerField(default=0)
    notices = models.JSONField(default=list)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.original.name


class Partition(models.Model):
    """One import's rows of one layout and trading day, as Parquet. A period's rows go under its last day."""

    data_import = models.ForeignKey(DataImport, models.PROTECT, related_name="partitions")
    layout = models.CharField(max_length=30)
    day = models.DateField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    rows = models.PositiveBigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["layout", "day"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.layout} {self.day}"
