"""The site of the rush: its drafts beforehand, what each user sends, and what it holds afterwards."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import cache
from io import BytesIO
from itertools import count
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import get_random_string
from PIL import Image

from accounts.models import Participant, User
from benchmarks import published_month, stored_market
from benchmarks.rush_users import Request
from claims.models import Claim, DocumentVersion, State
from claims.operations import drafting
from market.models import DataImport
from market.operations.importing import request_import
from market.queries.stored_data import days_of
from records import audit
from rulebook.categories import Category
from rulebook.documents import Cost
from rulebook.periods import BillingPeriod

MONTH = BillingPeriod.containing(published_month.FIRST_DAY)
_COSTS = dict(zip(Cost, map(Decimal, (12_000, 500, 0, 0)), strict=True))
_MOST_SCANS_EACH = 100


@transaction.atomic
def store_market(months: int, days: int) -> list[BillingPeriod]:
    periods = [MONTH.plus(-back) for back in range(months)]
    for position, day in enumerate(days_of(MONTH)[:days]):
        tables = stored_market.generated(day)
        for period in periods:
            for copy in days_of(period)[position : position + 1]:
                stored_market.store(copy, stored_market.shifted(tables, copy - day))
    stored_market.register(tables)
    return periods


def script_of(number: int, periods: list[BillingPeriod]) -> Iterator[Request]:
    """Makes a company's user, signed in and with a draft for each period."""
    company = Participant.objects.get(code=f"GEN{number:03}")
    user = User.objects.create_user(
        f"user{number}", None, roles=["generator"], participant=company, email=f"user{number}@example.org"
    )
    client, token = Client(), get_random_string(32)
    client.force_login(user)
    session = client.cookies[settings.SESSION_COOKIE_NAME].value
    headers = {
        "Cookie": f"{settings.SESSION_COOKIE_NAME}={session}; {settings.CSRF_COOKIE_NAME}={token}",
        "X-CSRFToken": token,
        "Content-Type": MULTIPART_CONTENT,
    }
    _scan()
    requests = _requests([_draft(company, user, period) for period in periods], scan_first=number % 2 == 0)
    return (replace(request, headers=headers) for request in requests)


def _draft(company: Participant, user: User, period: BillingPeriod) -> tuple[int, int]:
    at = timezone.now()
    claim = drafting.start_draft(
        claimant=company, period=period, category=Category.INTERVENTION, by=user, at=at
    )
    costs = dict.fromkeys(claim.units.values_list("unit__name", flat=True), _COSTS)
    # A day on its own lacks the interval before its first, so the claimant must state an amount.
    drafting.save_draft(claim_id=claim.pk, costs=costs, claimed_php=Decimal(1_000_000), by=user, at=at)
    return claim.pk, claim.requirements.earliest("pk").pk


def _requests(drafts: list[tuple[int, int]], *, scan_first: bool) -> Iterator[Request]:
    """Each claim is checked, filed twice as by an impatient click, and given a scan. Then only scans come."""
    numbers = count()

    def upload(claim_id: int, requirement_id: int) -> Request:
        name = f"scan-{claim_id}-{next(numbers)}.pdf"
        scan = ContentFile(_scan() + f"\n%{name}\n".encode(), name)
        fields = {"scans": scan, "certifier_name": "Finance officer", "certifier_title": "Treasurer"}
        path = reverse("claims:upload", args=[claim_id, requirement_id])
        return Request("upload", path, encode_multipart(BOUNDARY, fields), expects=302, makes=name)

    for draft in drafts:
        page = reverse("claims:review", args=draft[:1])
        filing = Request("file", page, encode_multipart(BOUNDARY, {}), expects=302, makes=f"claim-{draft[0]}")
        steps = [Request("check", page), filing, replace(filing, kind="file again", makes="")]
        yield from [upload(*draft), *steps] if scan_first else [*steps, upload(*draft)]
    yield from (upload(*drafts[-1]) for _ in range(_MOST_SCANS_EACH))


@cache
def _scan() -> bytes:
    """One page, of about 300 kB."""
    content = BytesIO()
    Image.effect_noise((700, 900), 64).save(content, "PDF")
    return content.getvalue()


def start_import(folder: Path, days: int) -> DataImport:
    """Of days after those that are claimed."""
    trading_days = published_month.days(days, MONTH.plus(1).start_date)

    def uploads() -> Iterator[File[bytes]]:
        for path in published_month.write_price_zips(folder, trading_days, level=1):
            with path.open("rb") as content:
                yield File(content, name=path.name)

    return request_import(uploads=uploads(), by=None, at=timezone.now())


def recorded() -> dict[str, list[datetime]]:
    """The stamp of each time that a claim was filed or a scan kept, under the name that `makes` gives it."""
    stamps = defaultdict(list)
    for claim in Claim.objects.filter(state=State.FILED):
        for _ in audit.trail(claim).filter(action="claim.filed"):
            assert claim.filed_at
            stamps[f"claim-{claim.pk}"].append(claim.filed_at)
    for name, at in DocumentVersion.objects.values_list("file__name", "uploaded_at"):
        stamps[name].append(at)
    return dict(stamps)
