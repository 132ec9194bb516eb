"""A customer's change of direct member (BSM 10.4.6)."""

from datetime import date, datetime, timedelta

from django.db import transaction

from accounts.access import require
from accounts.models import Participant, User
from market.models import Membership
from market.signals import memberships_changed
from records import audit
from records.refusal import Refusal
from rulebook import wording


@transaction.atomic
def record_switch(
    *, customer: Participant, member: Participant | None, from_date: date, by: User, at: datetime
) -> None:
    """From that day the customer is with `member`, or with none. A switch on the same day is replaced.

    Lines already billed stay with the member that they were billed to.
    """
    require(by, "market.add_membership")
    history = Participant.objects.select_for_update(no_key=True).get(pk=customer.pk).memberships
    if member == customer:
        raise Refusal("own_member", "Leave the direct member empty for a customer that stands for itself.")
    if later := history.filter(from_date__gt=from_date).last():
        message = (
            f"{customer} is with {later.member} from {wording.day(later.from_date)}. "
            "Give that day or a later one. If that was a slip, first give that day with no direct member."
        )
        raise Refusal("later_membership", message)
    current = history.exclude(to_date__lt=from_date).first()
    if (current.member if current else None) == member and not (current and current.to_date):
        raise Refusal("nothing_changed", f"On {wording.day(from_date)} that is already so.")
    if current and current.from_date == from_date:
        current.delete()
    elif current:
        current.to_date = from_date - timedelta(days=1)
        current.save()
    if member:
        Membership.objects.create(customer=customer, member=member, from_date=from_date)
    members = {"left": current.member.code if current else "", "joined": member.code if member else ""}
    audit.record("customer.switched", customer, by=by, at=at, from_date=from_date, **members)
    memberships_changed.send(Membership)
