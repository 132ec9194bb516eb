"""A user's second factor: an authenticator app, and recovery codes for when it is lost."""

from datetime import datetime

from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse

from accounts import sealing
from accounts.models import User
from accounts.operations.users import lock_administrators
from accounts.queries import has_second_factor, needs_second_factor
from records import audit
from records.notifications import Message, notify
from records.refusal import Refusal, stated

WRONG_CODE = "code_wrong"
_SEALED_PARTS = {Authenticator.Type.TOTP: "secret", Authenticator.Type.RECOVERY_CODES: "seed"}


def _locked_factors(user: User) -> QuerySet[Authenticator]:
    if User.objects.select_for_update(no_key=True).get(pk=user.pk).access_epoch != user.access_epoch:
        raise Refusal("session_ended", "Your account has just been changed elsewhere. Sign in again.")
    factors: QuerySet[Authenticator] = Authenticator.objects.filter(user=user)
    return factors


def _end_sessions(user: User) -> None:
    user.access_epoch += 1
    user.save(update_fields=["access_epoch"])


@transaction.atomic
def use_code(*, code: str, by: User, at: datetime) -> bool:
    """Spends a code of the app or a recovery code, and says whether it was a recovery code."""
    for factor in _locked_factors(by):
        if factor.wrap().validate_code("".join(code.split())):
            factor.record_usage()
            if is_recovery := bool(factor.type == Authenticator.Type.RECOVERY_CODES):
                audit.record("two_factor.recovery_code_used", by, by=by, at=at)
            return is_recovery
    raise Refusal(WRONG_CODE, "That code is wrong, or has been used. Wait for the app's next one.")


@transaction.atomic
def enrol(*, secret: str, code: str, old_code: str = "", by: User, at: datetime) -> None:
    """Replacing an app takes a code of the old one. Every session that was open before ends."""
    factors = _locked_factors(by)
    if replaces := has_second_factor(by):
        use_code(code=old_code, by=by, at=at)
    factors.delete()
    if not TOTP.activate(by, secret).validate_code("".join(code.split())):
        raise Refusal(
            "new_code_wrong", "That code does not fit this QR code. Check the phone's clock, and try again."
        )
    RecoveryCodes.activate(by)
    _end_sessions(by)
    audit.record("two_factor.replaced" if replaces else "two_factor.enrolled", by, by=by, at=at)


@transaction.atomic
def renew_recovery_codes(*, code: str, by: User, at: datetime) -> None:
    use_code(code=code, by=by, at=at)
    _locked_factors(by).filter(type=Authenticator.Type.RECOVERY_CODES).delete()
    RecoveryCodes.activate(by)
    audit.record("two_factor.recovery_codes_renewed", by, by=by, at=at)


@transaction.atomic
def turn_off(*, code: str, by: User, at: datetime) -> None:
    if needs_second_factor(by):
        raise Refusal("two_factor_required", "The operator's staff cannot turn two-factor sign-in off.")
    use_code(code=code, by=by, at=at)
    _locked_factors(by).delete()
    audit.record("two_factor.turned_off", by, by=by, at=at)


@transaction.atomic
def reset(*, user_id: int, reason: str, by: User | None, at: datetime) -> User:
    """For a lost phone. `by` is None on the command line, which is the last administrator's way."""
    if by:
        lock_administrators(by)
        if by.pk == user_id:
            raise Refusal("own_second_factor", "Another administrator must reset yours.")
    user, reason = get_object_or_404(User.objects.select_for_update(no_key=True), pk=user_id), stated(reason)
    if Authenticator.objects.filter(user=user).delete()[0]:
        _end_sessions(user)
        entry = audit.record("two_factor.reset", user, by=by, at=at, reason=reason)
        message = Message(
            key=f"entry:{entry.pk}",
            title="Your two-factor sign-in was reset",
            body="Set it up again. If you did not ask for this, tell the market operator at once.",
            link=reverse("mfa_index"),
        )
        notify([user], message, at=at)
    return user


def unused_recovery_codes(user: User) -> list[str]:
    factors = Authenticator.objects.filter(user=user, type=Authenticator.Type.RECOVERY_CODES)
    return [code for factor in factors for code in factor.wrap().get_unused_codes()]


def unreadable_users() -> list[User]:
    """Those whose secret was sealed with a key that this site does not have."""
    apps = Authenticator.objects.filter(type=Authenticator.Type.TOTP).select_related("user").order_by("pk")
    return [app.user for app in apps if not sealing.is_readable(app.data["secret"])]


@transaction.atomic
def reseal() -> None:
    """Moves every readable secret to the present key, so that the previous one can be forgotten."""
    for factor in Authenticator.objects.filter(type__in=_SEALED_PARTS).select_for_update().order_by("pk"):
        part = _SEALED_PARTS[factor.type]
        if sealing.is_readable(factor.data[part]):
            factor.data[part] = sealing.seal(sealing.unseal(factor.data[part]))
            factor.save(update_fields=["data"])
