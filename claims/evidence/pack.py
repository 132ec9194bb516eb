"""What goes into an evidence pack, for one viewer."""

import json
from datetime import datetime
from textwrap import shorten
from typing import IO
from zipfile import ZipFile

from django.conf import settings
from django.db.models import Q
from django.template.loader import render_to_string

from accounts.models import User
from accounts.queries import visible_notices
from claims.evidence.archive import Archive, safe_name
from claims.evidence.inputs import Inputs, as_files
from claims.evidence.sheets import working_sheets
from claims.models import Assessment, Claim
from claims.models.custody import Custody
from claims.models.own_quantities import OwnQuantities
from claims.queries.intervals import stored_intervals
from claims.queries.own_quantities import DIFFERENCE_COLUMNS, compare_assessed, uploads_of
from claims.queries.progress import Progress, progress_of
from claims.queries.timeline import timeline
from records import audit, notices, pdf
from records.workbooks import workbook
from rulebook.periods import MANILA


def write_pack(out: IO[bytes], assessment: Assessment, *, viewer: User, at: datetime) -> None:
    claim = assessment.claim
    progress, intervals = progress_of(claim, at), stored_intervals(assessment)
    inputs, own_uploads = Inputs(assessment, intervals), uploads_of(claim)
    with ZipFile(out, "w") as zipped:
        archive = Archive(zipped, at)
        _add_documents(archive, progress)
        _add_paper(archive, claim, progress)
        _add_own_quantities(archive, assessment, own_uploads)
        _add_notices(archive, claim, viewer)
        _add_history(archive, claim, viewer)
        if viewer.is_staff:
            _add_internal_records(archive, claim)
        archive.add("working.xlsx", workbook(*working_sheets(assessment, intervals, progress)))
        counted, left_out = list(as_files(inputs.counted())), list(as_files(inputs.left_out()))
        for folder, tables in (("inputs", counted), ("left-out", left_out)):
            for name, columns, rows in tables:
                archive.add_table(f"{folder}/{name}", columns, rows)
        rules = json.dumps(assessment.inputs["rules"], indent=2, ensure_ascii=False)
        archive.add("parameters.json", f"{rules}\n".encode())
        about = {
            "claim": claim,
            "assessment": assessment,
            "units": assessment.units.select_related("unit"),
            "viewer": viewer,
            "at": at,
            "operator": settings.OPERATOR_NAME,
            "demo": settings.DEMO,
            "has_earlier_intervals": inputs.has_earlier_intervals,
            "has_left_out": bool(left_out),
            "has_own_quantities": bool(own_uploads),
            "faults": archive.faults,
        }
        archive.add("README.txt", render_to_string("claims/paper/evidence_readme.txt", about).encode())
        archive.add_checksums()


def _add_documents(archive: Archive, progress: Progress) -> None:
    index = []
    for place, line in enumerate(progress.checklist, 1):
        folder = safe_name(f"{place} {shorten(line.requirement.title, 45, placeholder='').rstrip(',')}")
        numbers = {document.pk: number for number, document in enumerate(line.requirement.documents.all(), 1)}
        for version, late in line.scans:
            name = f"{numbers[version.document_id]:02} v{version.number} {safe_name(version.file.name)}"
            path = f"documents/{folder}/{name}"
            archive.add_stored(path, version.file)
            index.append(
                (
                    *(path, line.requirement.title, version.file.name, version.number),
                    *(version.uploaded_at.astimezone(MANILA), late),
                    *(version.certifier_name, version.certifier_title, version.file.sha256),
                )
            )
    columns = ("path", "requirement", "name", "version", "uploaded", "late", "certifier", "title", "sha256")
    archive.add_table("documents/index.csv", columns, index)


def _add_paper(archive: Archive, claim: Claim, progress: Progress) -> None:
    archive.add_table(
        "paper/originals.csv",
        ("original", "requirement", "arrived", "late", "certifier", "title", "note", "deficiency"),
        (
            (
                *(paper.serial, line.requirement.title, paper.received_date, late),
                *(paper.certifier_name, paper.certifier_title, paper.note, paper.deficiency),
            )
            for line in progress.checklist
            for paper, late in line.papers
        ),
    )
    for transmittal in claim.transmittals.all():
        archive.add(f"paper/{transmittal}.pdf", pdf.render(transmittal.html))


def _add_own_quantities(archive: Archive, assessment: Assessment, uploads: list[OwnQuantities]) -> None:
    for upload in uploads:
        name = f"v{upload.number} {safe_name(upload.original.name)}"
        archive.add_stored(f"own-quantities/{name}", upload.original)
    if uploads:
        differences = compare_assessed(uploads[0], assessment).table()
        archive.add_table("own-quantities/differences.csv", DIFFERENCE_COLUMNS, differences)


def _add_notices(archive: Archive, claim: Claim, viewer: User) -> None:
    """Those to the claimant as claimant. Notices of charges hold other companies' figures."""
    schedules = Q(
        subject_type="billing.allocation",
        subject_id__in=Claim.objects.filter(pk=claim.pk).values("approved__allocations"),
        permission="billing.view_receipts",
    )
    own = visible_notices(viewer).filter(recipient_code=claim.claimant.code)
    for notice in own.filter(Q(**audit.key_of(claim)) | schedules):
        stored = notices.pdf_of(notice.pk)
        archive.add_stored(f"notices/{safe_name(stored.name)}", stored)


def _add_history(archive: Archive, claim: Claim, viewer: User) -> None:
    archive.add_table(
        "audit-trail.csv",
        ("when", "what", "who", "summary", "reason"),
        (
            (_instant(event.at), event.title, event.who, event.summary, event.reason)
            for event in reversed(timeline(claim, viewer))
        ),
    )


def _add_internal_records(archive: Archive, claim: Claim) -> None:
    archive.add_table(
        "internal/audit-entries.csv",
        ("entry", "when", "action", "who", "details"),
        (
            (
                each.pk,
                _instant(each.at),
                each.action,
                each.actor_name,
                json.dumps(each.details, ensure_ascii=False),
            )
            for each in audit.trail(claim).iterator()
        ),
    )
    custodies = Custody.objects.filter(paper__requirement__claim=claim).order_by("paper", "pk")
    archive.add_table(
        "internal/custody.csv",
        ("original", "since", "holder", "place", "reason", "recorded_by"),
        (
            (
                each.paper.serial,
                _instant(each.since_at),
                each.held_by,
                each.place,
                each.reason,
                str(each.recorded_by),
            )
            for each in custodies.select_related("paper", "holder", "recorded_by")
        ),
    )


def _instant(at: datetime) -> str:
    return at.astimezone(MANILA).isoformat(timespec="seconds")
