from django.db import models

from records import tracing


class Job(models.Model):
    """Background work, recorded in the transaction that asks for it so that a broker cannot lose it."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    kind = models.CharField(max_length=80)
    payload = models.JSONField(default=dict)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    steps_done = models.PositiveIntegerField(default=0)
    steps = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField()
    resend_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    request_id = models.CharField(max_length=tracing.LONGEST_ID, blank=True, default="", db_default="")

    class Meta:
        indexes = [
            models.Index(
                fields=["resend_at"],
                name="unfinished_jobs",
                condition=models.Q(state__in=["queued", "running"]),
            ),
            models.Index(fields=["id"], name="failed_jobs", condition=models.Q(state="failed")),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.pk}"


class ScheduledTask(models.Model):
    """When a scheduler last asked for a periodic task, and when a worker last did it."""

    name = models.CharField(max_length=200, unique=True)
    sent_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name
