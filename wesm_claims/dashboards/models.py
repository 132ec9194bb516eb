"""The dashboard's facts as they were last read. All of it can be worked out again."""

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models


class Reading(models.Model):
    at = models.DateTimeField()
    took = models.DurationField()
    shape = models.CharField(max_length=64, help_text="Tells a reading that another version made.")
    summary = models.JSONField(
        encoder=DjangoJSONEncoder, help_text="Names, the filters' choices, and each chart's unfiltered sums."
    )

    def __str__(self) -> str:
        return f"Reading {self.pk}"


class Frame(models.Model):
    reading = models.ForeignKey(Reading, models.CASCADE, related_name="frames", db_index=False)
    name = models.CharField(max_length=30)
    parquet = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(name="frame_once", fields=["reading", "name"])]

    def __str__(self) -> str:
        return self.name
