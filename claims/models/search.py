"""The text inside uploaded PDFs, for the queue's search box."""

from django.contrib.postgres.indexes import GinIndex
from django.contrib.postgres.search import SearchVector, SearchVectorField
from django.db import models

from records.models import StoredFile


class ScanPage(models.Model):
    """One row a page, because PostgreSQL keeps the order of only a text's first 16,383 words."""

    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="scan_pages")
    number = models.PositiveIntegerField()
    words = models.TextField(help_text="As `queries.search.plain_words` gives them.")
    vector = models.GeneratedField(
        expression=SearchVector("words", config="simple"), output_field=SearchVectorField(), db_persist=True
    )

    class Meta:
        constraints = [models.UniqueConstraint(name="scan_page_once", fields=["file", "number"])]
        indexes = [GinIndex(name="scan_page_words", fields=["vector"])]

    def __str__(self) -> str:
        return f"{self.file}, page {self.number}"
