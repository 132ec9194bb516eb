import hashlib
from datetime import datetime

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db.models import QuerySet

from accounts.models import Invitation, User
from accounts.roles import Role
from records.models import Notice


def has_administrator() -> bool:
    return User.objects.filter(is_active=True, roles__contains=[Role.ADMIN]).exists()


def has_second_factor(user: User) -> bool:
    return bool(Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).exists())


def needs_second_factor(user: User) -> bool:
    return bool(settings.REQUIRE_TWO_FACTOR) and user.is_staff


def is_yet_to_enrol(user: User) -> bool:
    """Until they do, nothing works in their name: no page, feed or token."""
    return needs_second_factor(user) and not has_second_factor(user)


def visible_notices(user: User) -> QuerySet[Notice]:
    notices = Notice.objects.filter(permission__in=user.get_all_permissions()).defer("html")
    return notices.filter(recipient_code=user.participant.code) if user.participant else notices


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def invitation_for(secret: str, at: datetime) -> Invitation | None:
    return Invitation.objects.usable(at).filter(digest=digest_of(secret)).first()
