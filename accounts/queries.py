import hashlib
from datetime import datetime

from django.db.models import QuerySet

from accounts.models import Invitation, User
from accounts.roles import Role
from records.models import Notice


def has_administrator() -> bool:
    return User.objects.filter(is_active=True, roles__contains=[Role.ADMIN]).exists()


def visible_notices(user: User) -> QuerySet[Notice]:
    notices = Notice.objects.filter(permission__in=user.get_all_permissions()).defer("html")
    return notices.filter(recipient_code=user.participant.code) if user.participant else notices


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def invitation_for(secret: str, at: datetime) -> Invitation | None:
    return Invitation.objects.usable(at).filter(digest=digest_of(secret)).first()
