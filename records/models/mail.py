from django.conf import settings
from django.db import models


class Mail(models.Model):
    """One e-mail in the outbox. It waits for as long as the mail server is down."""

    class State(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        WITHDRAWN = "withdrawn"
        REFUSED = "refused"

    key = models.CharField(max_length=200)
    recipient = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Whose notification it carries. Empty for someone who has no account.",
    )
    address = models.EmailField()
    subject = models.TextField()
    body = models.TextField(help_text="Emptied once it stops waiting, because it may hold a secret link.")
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    refusals = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField()
    send_at = models.DateTimeField()
    expires_at = models.DateTimeField(null=True)
    sent_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="mailed_once", fields=["key", "address"])]
        indexes = [models.Index(fields=["send_at"], name="waiting_mail", condition=models.Q(state="waiting"))]

    def __str__(self) -> str:
        return self.subject
