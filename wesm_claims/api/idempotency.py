"""Doing a write once, however often and however close together it is sent."""

import hashlib
import re
from collections.abc import Callable
from datetime import datetime, timedelta

from django.db import connection, transaction
from django.http import HttpResponse

from accounts.models import User
from records.refusal import Refusal
from wesm_claims.api.errors import Problem, invalid
from wesm_claims.api.models import KeptAnswer

HEADER = "Idempotency-Key"
KEY_PATTERN = "^[!-~]{1,255}$"
KEPT_FOR = timedelta(days=30)


def once(
    work: Callable[[], HttpResponse], *, key: str, fingerprint: str, by: User, at: datetime
) -> HttpResponse:
    """Only a success is kept. After an error the key is still free."""
    if not re.fullmatch(KEY_PATTERN, key):
        raise invalid((HEADER, "Use 1 to 255 ASCII characters without spaces, such as a UUID."))
    answers = KeptAnswer.objects.filter(user=by)
    answers.filter(made_at__lt=at - KEPT_FOR).delete()
    with transaction.atomic():
        _wait_for_others_with(key, by)
        if kept := answers.filter(key=key).first():
            return _replayed(kept, fingerprint)
        try:
            response = work()
        except Refusal as caught:
            # The operation has taken back what it must. What it meant to keep, such as a reassessment, stays.
            refusal = caught
        else:
            answer = {"status": response.status_code, "body": response.text}
            answers.create(user=by, key=key, fingerprint=fingerprint, made_at=at, **answer)
            return response
    raise refusal


def _wait_for_others_with(key: str, user: User) -> None:
    digest = hashlib.sha256(f"{user.pk} {key}".encode()).digest()
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s::bigint)", [int.from_bytes(digest[:8], signed=True)])


def _replayed(kept: KeptAnswer, fingerprint: str) -> HttpResponse:
    if kept.fingerprint != fingerprint:
        message = f"This {HEADER} was used for a different request. Nothing was done. Use a new key."
        raise Problem(422, "idempotency_key_reused", message)
    return HttpResponse(kept.body, "application/json", kept.status, headers={"Idempotent-Replayed": "true"})
