"""Making an evidence pack, which goes on the claim's record."""

from contextlib import ExitStack
from datetime import datetime
from tempfile import TemporaryFile
from typing import IO

from django.db import transaction

from accounts.models import User
from claims.evidence.pack import write_pack
from claims.models import Assessment
from claims.operations.door import find
from records import audit, files


def pack_evidence(*, assessment: Assessment, by: User, at: datetime) -> IO[bytes]:
    """The zip, as a temporary file that goes when the caller closes it.

    The claim is not locked: copying its scans may take a while, and an assessment never changes.
    """
    claim = find(assessment.claim_id, by)
    with ExitStack() as unless_done:
        pack = unless_done.enter_context(TemporaryFile())
        write_pack(pack, assessment, viewer=by, at=at)
        sha256 = files.checksum(pack)
        summary = f"{'The operator' if by.is_staff else 'The claimant'}'s copy, checksum {sha256[:8]}."
        with transaction.atomic():
            audit.record(
                "claim.evidence_packed",
                claim,
                by=by,
                at=at,
                summary=summary,
                sha256=sha256,
                assessment=assessment.pk,
            )
        unless_done.pop_all()
    return pack
