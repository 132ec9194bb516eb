"""The queue's one search box: reference, company, unit, and the names and text of scans."""

import operator
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import reduce

from django.contrib.postgres.search import SearchQuery
from django.db.models import Min, Q, QuerySet

from accounts.models import Participant
from claims.models import Claim, ClaimUnit, DocumentVersion, State

_CLAIM = "document__requirement__claim"
_MOST_TERMS = 8
_SHORTEST_PREFIX = 3


@dataclass(frozen=True)
class Hit:
    version_id: int
    name: str
    page: int


def plain_words(text: str) -> list[str]:
    """Without case, accents or punctuation, so that `pena` finds Peña and `4137` finds SI-2026-4137."""
    decomposed = unicodedata.normalize("NFKD", text).casefold()
    return re.findall(r"[^\W_]+", "".join(each for each in decomposed if not unicodedata.combining(each)))


def _terms(text: str) -> list[str]:
    """Words, and phrases in quotation marks."""
    found = re.findall(r'["“]([^"”]+)["”]|([^\s"“”]+)', text)
    return [phrase or word for phrase, word in found][:_MOST_TERMS]


def _phrase(term: str) -> SearchQuery | None:
    words = plain_words(term)
    if not words:
        return None
    ending = ":*" if len(words[-1]) >= _SHORTEST_PREFIX else ""
    return SearchQuery(
        " <-> ".join(f"'{word}'" for word in words) + ending, config="simple", search_type="raw"
    )


def _filed_scans() -> QuerySet[DocumentVersion]:
    """What is attached to a draft has not been given to the operator."""
    return DocumentVersion.objects.exclude(**{f"{_CLAIM}__state": State.DRAFT}).order_by()


def matching(claims: QuerySet[Claim], text: str) -> QuerySet[Claim]:
    """The claims in which every term is found somewhere."""
    for term in _terms(text):
        companies = Participant.objects.filter(Q(code__icontains=term) | Q(name__icontains=term))
        found = (
            Q(reference__icontains=term)
            | Q(claimant__in=companies)
            | Q(pk__in=ClaimUnit.objects.filter(unit__name__icontains=term).values("claim"))
            | Q(pk__in=_filed_scans().filter(document__name__icontains=term).values(_CLAIM))
        )
        if phrase := _phrase(term):
            found |= Q(pk__in=_filed_scans().filter(file__scan_pages__vector=phrase).values(_CLAIM))
        claims = claims.filter(found)
    return claims


def hits(claims: Collection[Claim], text: str) -> dict[int, list[Hit]]:
    """For each claim, the scans whose text has a term, and the first page on which it does."""
    phrases = [phrase for term in _terms(text) if (phrase := _phrase(term))]
    if not phrases:
        return {}
    scans = (
        _filed_scans()
        .filter(file__scan_pages__vector=reduce(operator.or_, phrases), **{f"{_CLAIM}__in": claims})
        .values_list(_CLAIM, "pk", "document__name")
        .annotate(page=Min("file__scan_pages__number"))
        .order_by("-pk")
    )
    by_claim = defaultdict(list)
    for claim_id, version_id, name, page in scans:
        by_claim[claim_id].append(Hit(version_id, name, page))
    return dict(by_claim)
