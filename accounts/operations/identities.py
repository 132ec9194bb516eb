"""Which user an OpenID Connect provider's subject is. Nothing here makes a user or gives a role."""

from datetime import datetime

from allauth.socialaccount.models import SocialAccount
from django.db import transaction

from accounts.models import User
from records import audit
from records.refusal import Refusal


@transaction.atomic
def user_for(*, issuer: str, subject: str, verified_email: str, at: datetime) -> User:
    """The address finds the user the first time. From then on only the subject does."""
    bound = SocialAccount.objects.filter(provider=issuer)
    if known := User.objects.filter(is_active=True, pk__in=bound.filter(uid=subject).values("user")).first():
        return known
    # Letters of other scripts may change case into ASCII ones, and so pass for someone else's address.
    if not verified_email or not verified_email.isascii():
        raise Refusal("email_unverified", "The provider did not vouch for your e-mail address.")
    holders = User.objects.filter(is_active=True, email__iexact=verified_email)
    users = list(holders.select_for_update(no_key=True).order_by("pk"))
    if len(users) != 1:
        which = "More than one open account has" if users else "No open account has"
        raise Refusal("account_unmatched", f"{which} your e-mail address.")
    if bound.filter(user=users[0]).exclude(uid=subject).exists():
        raise Refusal("account_bound", "The account with your e-mail address belongs to another identity.")
    account, is_new = bound.get_or_create(provider=issuer, uid=subject, defaults={"user": users[0]})
    if account.user_id != users[0].pk:
        raise Refusal("account_closed", "Your account is closed.")
    if is_new:
        audit.record("identity.bound", users[0], by=users[0], at=at, issuer=issuer, subject=subject)
    return users[0]


def unbind(user: User, *, by: User | None, at: datetime) -> None:
    if SocialAccount.objects.filter(user=user).delete()[0]:
        audit.record("identity.unbound", user, by=by, at=at)
