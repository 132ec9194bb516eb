from collections.abc import Iterable

from accounts.models import Participant


def participants_for(codes: Iterable[str]) -> dict[str, Participant]:
    """The participants with these codes. One that data names for the first time is registered."""
    wanted = set(codes)
    known = Participant.objects.in_bulk(wanted, field_name="code")
    if new := sorted(wanted - known.keys()):
        Participant.objects.bulk_create([Participant(code=code) for code in new], ignore_conflicts=True)
        known |= Participant.objects.in_bulk(new, field_name="code")
    return known
