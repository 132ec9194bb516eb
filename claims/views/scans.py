from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from accounts.access import user_of
from claims.models import DocumentVersion
from claims.operations.door import find
from records import files


@require_safe
def scan(request: HttpRequest, claim_id: int, version_id: int) -> FileResponse:
    claim = find(claim_id, user_of(request))
    version = get_object_or_404(DocumentVersion, pk=version_id, document__requirement__claim=claim)
    return files.download(version.file)
