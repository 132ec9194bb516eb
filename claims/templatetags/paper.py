"""What the uploader and the checklist look up for themselves, so that any page can include them."""

from dataclasses import dataclass

from django import template
from django.db.models import QuerySet, prefetch_related_objects

from claims.models import Claim, Document, DocumentVersion, Requirement
from claims.models.custody import Transmittal
from claims.queries import paper
from claims.queries.progress import ChecklistLine, scans_with_files
from records import scans

register = template.Library()
register.simple_tag(paper.last_certified)
register.simple_tag(paper.recent_places)


@dataclass(frozen=True)
class Scan:
    document: Document
    newest: DocumentVersion
    older: list[DocumentVersion]


@register.simple_tag
def scans_of(requirement: Requirement) -> list[Scan]:
    prefetch_related_objects([requirement], scans_with_files())
    versions = ((document, list(document.versions.all())) for document in requirement.documents.all())
    return [Scan(document, found[0], found[1:]) for document, found in versions if found]


@register.simple_tag
def largest_scan_mb() -> int:
    return scans.LARGEST_MB


@register.simple_tag
def transmittals_of(claim: Claim) -> QuerySet[Transmittal]:
    return claim.transmittals.select_related("delivery").defer("html")


@register.filter
def is_late(version: DocumentVersion, line: object) -> bool:
    """`line` is the checklist's. A draft's page has none, and may use the name for something else."""
    return isinstance(line, ChecklistLine) and line.due.is_missed(version.uploaded_at)
