"""A charge that is not a claim can make a generator pay, or pay a customer. Both must get their notices."""

from collections import defaultdict

from accounts.models import User
from billing.models import ApprovedClaim, Share

CHARGES, RECEIPTS = "billing.view_charges", "billing.view_receipts"


class Readers:
    """Only a party to such a charge is ever sent a notice under the other side's permission."""

    def __init__(self) -> None:
        charges = ApprovedClaim.objects.charges().order_by()
        payers = Share.objects.filter(allocation__claim__in=charges).values_list("customer", flat=True)
        parties = payers.union(charges.values_list("claimant", flat=True))
        self._held: dict[int | None, set[str]] = defaultdict(set)
        for user in User.objects.filter(participant__in=parties):
            self._held[user.participant_id] |= {each for each in (CHARGES, RECEIPTS) if user.has_perm(each)}

    def permission(self, party_id: int, usual: str) -> str:
        held = self._held[party_id]
        return usual if usual in held or not held else min(held)
