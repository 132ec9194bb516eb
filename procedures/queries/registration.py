"""What an applicant's link opens, and what staff must know about a code."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet

from accounts.models import Participant
from accounts.queries import digest_of
from procedures.models import CaseDocument
from procedures.models.registration import ApplicantLink, Application
from procedures.queries.cases import documents_of
from records import audit
from records.models import Notice


def working_links(secret: str, at: datetime) -> QuerySet[ApplicantLink]:
    """One or none."""
    return ApplicantLink.objects.filter(digest=digest_of(secret), expires_at__gt=at)


def own_documents(application: Application) -> QuerySet[CaseDocument]:
    """What staff attach may be about another company."""
    return documents_of(application).filter(uploaded_by=None)


def own_notices(application: Application) -> QuerySet[Notice]:
    return Notice.objects.filter(**audit.key_of(application)).defer("html")


@dataclass(frozen=True)
class Holder:
    participant: Participant
    users: int


def holder_of(code: str) -> Holder | None:
    found = Participant.objects.filter(code=code).first()
    return Holder(found, found.users.filter(is_active=True).count()) if found else None
