"""The queue's one search box: reference, company, unit, and the names and text of scans."""

import operator
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import reduce
from typing import Any

from django.contrib.postgres.search import SearchQuery
from django.db.models import F, Min, Q, QuerySet, Value
from django.db.models.expressions import RawSQL

from accounts.models import Participant
from claims.models import Claim, ClaimUnit, Document, DocumentVersion, State
from claims.models.expressions import triples
from market.models import Unit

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
        # Searched once, though a page asks for its rows, its total and its trays.
        found = [pk for (pk,) in _claims_with(term)]
        claims = claims.filter(pk__in=RawSQL("SELECT unnest(%s::bigint[])", [found]))
    return claims


def _claims_with(term: str) -> QuerySet[Any]:
    """A union, since each of its parts can use an index and one condition with ORs cannot."""
    companies = Participant.objects.filter(Q(code__icontains=term) | Q(name__icontains=term))
    units = Unit.objects.filter(name__icontains=term)
    named = _containing(Document.objects.exclude(requirement__claim__state=State.DRAFT), "name", term)
    places: list[QuerySet[Any]] = [
        _containing(Claim.objects.all(), "reference", term).values_list("pk"),
        Claim.objects.filter(claimant__in=_ids(companies)).values_list("pk"),
        ClaimUnit.objects.filter(unit__in=_ids(units)).values_list("claim"),
        named.values_list("requirement__claim"),
    ]
    if phrase := _phrase(term):
        places.append(_filed_scans().filter(file__scan_pages__vector=phrase).values_list(_CLAIM))
    first, *others = (place.order_by() for place in places)
    return first.union(*others)


def _ids(register: QuerySet[Any]) -> list[int]:
    """Read apart, so that the planner knows how many claims to expect."""
    return list(register.order_by().values_list("pk", flat=True))


def _containing(rows: QuerySet[Any], field: str, term: str) -> QuerySet[Any]:
    rows = rows.filter(**{f"{field}__icontains": term})
    if len(term) < _SHORTEST_PREFIX:
        return rows
    indexed: QuerySet[Any] = rows.alias(triples=triples(F(field)))
    return indexed.filter(triples__contains=triples(Value(term)))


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
