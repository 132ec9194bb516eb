from django.http import FileResponse, Http404, HttpRequest
from django.views.decorators.http import require_GET

from accounts.access import user_of
from claims.operations.door import find
from claims.operations.evidence import pack_evidence
from claims.views.intervals import shown_assessment
from records import files
from records.arrival import arrived_at


@require_GET
def evidence(request: HttpRequest, claim_id: int) -> FileResponse:
    user = user_of(request)
    claim = find(claim_id, user)
    assessment = shown_assessment(claim, user)
    if assessment is None:
        raise Http404("A draft has no evidence pack.")
    pack = pack_evidence(assessment=assessment, by=user, at=arrived_at(request))
    return files.as_attachment(pack, name=f"{claim} evidence.zip", content_type="application/zip")
