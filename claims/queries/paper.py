"""Envelopes on their way, and the originals that the operator has taken in."""

import re

from django.db.models import Count, F, Q, QuerySet

from accounts.models import User
from claims import transmittal_codes
from claims.models import OPEN_STATES, Claim, DocumentVersion, PaperCopy
from claims.models.custody import Custody, Delivery, Transmittal
from records.refusal import Refusal

_REFERENCE = re.compile(r"AC(20[0-9]{2})([0-9]{1,9})")
_SERIAL = re.compile(r"P([0-9]{1,12})")


def identify(typed: str, user: User) -> tuple[Claim, Transmittal | None]:
    """What was scanned or typed at the desk: a transmittal's code, or a claim's reference."""
    claims, characters = Claim.objects.visible_to(user), transmittal_codes.bare(typed)
    if parts := _REFERENCE.fullmatch(characters):
        reference = f"AC-{parts[1]}-{int(parts[2]):05}"
        if claim := claims.filter(reference=reference).first():
            return claim, None
        raise Refusal(
            "unknown_claim",
            f"There is no claim {reference}. If the claim itself came on paper, record it first.",
        )
    code = transmittal_codes.read_code(typed)
    if code is None and len(characters) == transmittal_codes.LENGTH:
        raise Refusal(
            "code_mistyped", "One of these characters is wrong, or two are swapped. Check the sheet."
        )
    if code is None:
        raise Refusal(
            "code_unreadable",
            "Give the eight characters under the QR code, or a reference like AC-2026-00017.",
        )
    if transmittal := Transmittal.objects.filter(code=code, claim__in=claims).select_related("claim").first():
        return transmittal.claim, transmittal
    raise Refusal("unknown_transmittal", f"No sheet has the code {code}. Try the claim's reference instead.")


def expected_envelopes() -> QuerySet[Transmittal]:
    waiting = Transmittal.objects.filter(delivery=None, claim__state__in=OPEN_STATES)
    return waiting.select_related("claim__claimant").defer("html").order_by("-pk")


def latest_deliveries() -> QuerySet[Delivery]:
    return (
        Delivery.objects.select_related("claim__claimant", "receipt").defer("receipt__html").order_by("-pk")
    )


def last_certified(claim: Claim) -> DocumentVersion | None:
    scans = DocumentVersion.objects.filter(document__requirement__claim=claim)
    return scans.exclude(certifier_name="").order_by("pk").last()


def originals(user: User) -> QuerySet[PaperCopy]:
    """Custody is the operator's own affair, so a company's users see none."""
    if not (user.is_staff and user.has_perm("claims.view_claim")):
        return PaperCopy.objects.none()
    return PaperCopy.objects.select_related("requirement__claim__claimant", "custody__holder")


def matching(papers: QuerySet[PaperCopy], text: str) -> QuerySet[PaperCopy]:
    found = (
        Q(requirement__claim__reference__icontains=text)
        | Q(requirement__claim__claimant__name__icontains=text)
        | Q(requirement__claim__claimant__code__icontains=text)
        | Q(custody__place__icontains=text)
        | Q(custody__outside_holder__icontains=text)
        | Q(custody__holder__full_name__icontains=text)
        | Q(note__icontains=text)
    )
    serial = _SERIAL.fullmatch(transmittal_codes.bare(text))
    return papers.filter(found | Q(pk=serial[1]) if serial else found)


def holdings(papers: QuerySet[PaperCopy]) -> list[tuple[Custody, int]]:
    """Each holder and place, as an unsaved entry, with how many of these originals are there."""
    groups = list(
        papers.exclude(custody=None)
        .values(
            holder_id=F("custody__holder"),
            outside_holder=F("custody__outside_holder"),
            place=F("custody__place"),
        )
        .annotate(originals=Count("pk"))
        .order_by()
    )
    staff = User.objects.in_bulk({group["holder_id"] for group in groups} - {None})
    found = [
        (
            Custody(
                holder=staff.get(each["holder_id"]),
                outside_holder=each["outside_holder"],
                place=each["place"],
            ),
            each["originals"],
        )
        for each in groups
    ]
    return sorted(found, key=lambda pair: str(pair[0]).casefold())


def recent_places() -> list[str]:
    """To offer, so that one shelf is not spelt in three ways."""
    return sorted(set(Custody.objects.order_by("-pk").values_list("place", flat=True)[:200]))
