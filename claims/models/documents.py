"""The checklist, the scans and the paper (BSM 10.2.2)."""

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models

from accounts.models import User
from claims.models.claim import Claim
from claims.models.expressions import substring_index
from records.models import StoredFile
from rulebook.documents import Cost

_ONLY_FROM_DRAFTS = """
    IF EXISTS (
        SELECT FROM claims_document document
        JOIN claims_requirement requirement ON requirement.id = document.requirement_id
        JOIN claims_claim claim ON claim.id = requirement.claim_id
        WHERE document.id = OLD.document_id AND claim.state = 'draft'
    ) THEN RETURN OLD; END IF;
    RAISE EXCEPTION 'Cannot delete a scan of a filed claim';
"""


class Requirement(models.Model):
    """One line of a claim's checklist. Without it in time, the costs that it `supports` count as zero."""

    claim = models.ForeignKey(Claim, models.CASCADE, related_name="requirements")
    code = models.CharField(max_length=40, blank=True, help_text="Empty for one that a reviewer added.")
    title = models.CharField(max_length=300)
    supports = ArrayField(models.CharField(max_length=20), default=list)
    names_certifier = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(name="requirement_once", fields=["claim", "title"])]

    def __str__(self) -> str:
        return self.title

    @property
    def supported_costs(self) -> list[Cost]:
        return [Cost(name) for name in self.supports]


class Document(models.Model):
    """A scanned document. It keeps its identity while newer versions replace its file."""

    requirement = models.ForeignKey(Requirement, models.CASCADE, related_name="documents")
    name = models.CharField(max_length=255)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(name="document_name_once", fields=["requirement", "name"])]
        indexes = [substring_index("document_name_triples", "name")]

    def __str__(self) -> str:
        return self.name


class Certified(models.Model):
    certifier_name = models.CharField(max_length=200, blank=True)
    certifier_title = models.CharField(max_length=200, blank=True)

    class Meta:
        abstract = True


class DocumentVersion(Certified):
    document = models.ForeignKey(Document, models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField()

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(name="version_once", fields=["document", "number"])]
        triggers = [
            pgtrigger.Protect(name="never_changed", operation=pgtrigger.Update),
            pgtrigger.Trigger(
                name="kept_once_filed",
                when=pgtrigger.Before,
                operation=pgtrigger.Delete,
                func=_ONLY_FROM_DRAFTS,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.document}, version {self.number}"


class PaperCopy(Certified):
    """A physical copy. What counts is the day that it arrived, not the day that it was logged."""

    requirement = models.ForeignKey(Requirement, models.PROTECT, related_name="papers")
    received_date = models.DateField()
    note = models.CharField(max_length=300, blank=True)
    logged_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    logged_at = models.DateTimeField()
    deficiency = models.TextField(blank=True, help_text="Why it does not count; empty while it does.")
    deficient_at = models.DateTimeField(null=True)
    custody = models.ForeignKey(
        "Custody", models.PROTECT, null=True, related_name="+", help_text="The latest of its `custodies`."
    )

    class Meta:
        ordering = ["received_date", "id"]

    def __str__(self) -> str:
        return f"Paper copy of {self.requirement}"

    @property
    def serial(self) -> str:
        """To pencil on the original, so that it can be told from another copy."""
        return f"P-{self.pk:05}"
