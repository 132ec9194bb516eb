from django.db import models

from accounts.models import User
from records.models import Job, StoredFile
from records.triggers import append_only


class DataImport(models.Model):
    """Files taken in together: all of them become visible at once, or none."""

    class State(models.TextChoices):
        WAITING = "waiting", "Reading"
        PREVIEWED = "previewed", "Awaiting confirmation"
        IMPORTED = "imported", "Imported"
        REFUSED = "refused", "Refused"
        DISCARDED = "discarded", "Discarded"
        WITHDRAWN = "withdrawn", "Withdrawn"

    state = models.CharField(max_length=12, choices=State, default=State.WAITING)
    requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    requested_at = models.DateTimeField("requested")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    imported_at = models.DateTimeField(null=True)
    sequence = models.PositiveBigIntegerField(
        null=True, unique=True, help_text="The higher wins, key by key."
    )
    refusal = models.TextField(blank=True)
    # Each is {file, row, column, value, problem, remedy}; `row` is None for a fault of a whole file.
    faults = models.JSONField(default=list)
    fault_count = models.PositiveBigIntegerField(default=0, help_text="May be more than are listed.")
    # By layout: {new, unchanged, revised, first_day, last_day, samples}. Days are ISO text, or None for a
    # register. A sample is {key, column, old, new}, all text. Empty for an import older than this field.
    changes = models.JSONField(default=dict)
    # About the import as a whole, such as two files that disagree, or counts that had to be made again.
    notices = models.JSONField(default=list)

    preview = models.BooleanField(default=False, help_text="Stops for confirmation once it is read.")
    # What was read and stored. It has partitions only once it is imported.
    staged = models.JSONField(default=dict)
    confirmed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    confirmed_at = models.DateTimeField(null=True)

    withdrawn_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    withdrawn_at = models.DateTimeField(null=True)
    withdrawal_reason = models.TextField(blank=True)
    # The withdrawn import whose files this one brings back, because a later import held them too.
    restores = models.ForeignKey("self", models.PROTECT, null=True, related_name="restorations")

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
    # The import that had already brought the very same file, so that it was not read again.
    repeat_of = models.ForeignKey(DataImport, models.PROTECT, null=True, related_name="repeats")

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
    intervals = models.PositiveSmallIntegerField(
        null=True, help_text="How many distinct ones. Empty if the layout has none, or they were not counted."
    )

    class Meta:
        indexes = [models.Index(fields=["layout", "day"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.layout} {self.day}"
