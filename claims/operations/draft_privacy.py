"""A draft is seen only by the side that is writing it, in the audit trail as everywhere."""

from django.db.models import Exists, OuterRef, Q

from accounts.models import User
from claims.models import Claim
from records import audit_search


@audit_search.withholds
def _of_unseen_drafts(user: User) -> Q:
    """A draft that was discarded is nobody's to see."""
    seen = Claim.objects.visible_to(user).filter(pk=OuterRef("subject_id"))
    return Q(subject_type=Claim._meta.label_lower) & ~Q(Exists(seen))
