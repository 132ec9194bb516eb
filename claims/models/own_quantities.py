import pgtrigger
from django.db import models

from accounts.models import User
from claims.models.claim import Claim
from records.models import StoredFile

_ONLY_WITH_A_DRAFT = """
    IF TG_OP = 'UPDATE' OR EXISTS (SELECT FROM claims_claim WHERE id = OLD.claim_id AND state <> 'draft')
    THEN RAISE EXCEPTION 'Cannot change or remove quantities uploaded with a claim'; END IF;
    RETURN OLD;
"""


class OwnQuantities(models.Model):
    """A generator's own figures, kept apart from market data. The highest number is the one in use."""

    claim = models.ForeignKey(Claim, models.CASCADE, related_name="own_quantities")
    number = models.PositiveIntegerField()
    original = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    taken = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", help_text="The rows, as Parquet.")
    rows = models.PositiveIntegerField()
    notices = models.JSONField(default=list)
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField()

    class Meta:
        ordering = ["-number"]
        verbose_name_plural = "own quantities"
        constraints = [models.UniqueConstraint(name="own_quantities_numbered", fields=["claim", "number"])]
        triggers = [
            pgtrigger.Trigger(
                name="kept_with_the_claim",
                when=pgtrigger.Before,
                operation=pgtrigger.Update | pgtrigger.Delete,
                func=_ONLY_WITH_A_DRAFT,
            )
        ]

    def __str__(self) -> str:
        return f"{self.original.name} (version {self.number})"
