"""Fills a site with claims: copies, made in SQL, of a few real ones and of the rows that hang from them.

Copies are spread over companies, units, categories and three years. Fifteen in a hundred are open, and one
company has a tenth of them all. To save room they leave out two long texts that no list reads: a notice's
HTML and an assessment's inputs.
"""

import random
from collections import Counter
from collections.abc import Iterator
from itertools import cycle, islice
from typing import Any

from django.apps import apps
from django.db import connection, models, transaction

from accounts.models import Participant, User
from benchmarks.model_claims import CLOSED, OPEN, company_of
from billing.models import Entry, Posting
from claims.models import Claim, DocumentVersion
from claims.models.search import ScanPage
from market.models import Unit
from records.models import AuditEntry, Notice, StoredFile
from rulebook.categories import Category

COMPANIES, UNITS_EACH, REVIEWERS, MONTHS = 104, 5, 12, 36
LARGEST = "validating"

# The late claim is a year older than the others already.
_MONTHS_OF = dict.fromkeys([*OPEN, "unbilled"], 3) | {"late": MONTHS - 12}
# Copy n of a row has the row's id plus n strides, so that keys between copies need no look-up.
_STRIDE = 10_000
_PATHS_TO_CLAIM = {
    "claims.Claim": "pk",
    "claims.ClaimUnit": "claim",
    "claims.CostItem": "claim_unit__claim",
    "claims.ClaimedRun": "claim",
    "claims.Assessment": "claim",
    "claims.AssessedUnit": "assessment__claim",
    "claims.Recommendation": "claim",
    "claims.Decision": "claim",
    "claims.Requirement": "claim",
    "claims.Document": "requirement__claim",
    "claims.DocumentVersion": "document__requirement__claim",
    "claims.PaperCopy": "requirement__claim",
    "claims.Question": "claim",
    "claims.Recourse": "claim",
    "billing.ApprovedClaim": "filed",
    "billing.Allocation": "claim__filed",
    "billing.Share": "allocation__claim__filed",
    "billing.Schedule": "allocation__claim__filed",
    "billing.Payer": "schedule__allocation__claim__filed",
    "billing.Instalment": "schedule__allocation__claim__filed",
    "billing.Line": "claim__filed",
    "billing.Collection": "line__claim__filed",
    "billing.PayoutLine": "claim__filed",
}
_MONTHS_BACK = "make_interval(months => plan.months)"
_REFERENCE = "'AC-' || (2025 - plan.months / 12) || '-' || lpad(plan.n::text, 5, '0')"
_OWN_VALUES = {
    "claims_claim.reference": _REFERENCE,
    "claims_claim.reviewer_id": "CASE WHEN t.reviewer_id IS NOT NULL THEN plan.reviewer END",
    "claims_claimedrun.first_interval": f"t.first_interval - {_MONTHS_BACK} - plan.turn * interval '30 min'",
    "claims_claimedrun.last_interval": f"t.last_interval - {_MONTHS_BACK} - plan.turn * interval '30 min'",
    "claims_costitem.invoice_number": "t.invoice_number || '-' || lpad(plan.n::text, 6, '0')",
    "claims_document.name": "replace(t.name, '.pdf', ' ' || plan.n || '.pdf')",
    "claims_assessment.inputs": "'{}'",
    "claims_scanpage.words": "t.words || ' receipt dr' || lpad(plan.n::text, 6, '0')",
    "billing_approvedclaim.reference": _REFERENCE,
    "records_storedfile.key": "t.key || plan.n",
    "records_storedfile.sha256": "encode(sha256((t.sha256 || plan.n)::bytea), 'hex')",
    "records_notice.number": "t.number || '-' || plan.n",
    "records_notice.html": "''",
    "records_notice.subject_id": f"t.subject_id + plan.n * {_STRIDE}",
    "records_auditentry.subject_id": f"t.subject_id + plan.n * {_STRIDE}",
}
_PLAN = """
    CREATE TEMPORARY TABLE plan (
        n bigint, model bigint, model_claimant bigint, claimant bigint, first_unit bigint, second_unit bigint,
        reviewer bigint, category text, months int, turn int, factor int
    ) ON COMMIT DROP
"""

Model = type[models.Model]


def multiply(made: dict[str, Claim], *, claims: int) -> None:
    """Brings a site that has only the claims `made` up to that many."""
    owners = _owners()
    second_units = list(Unit.objects.filter(name__endswith="_G2").values_list("pk", flat=True))
    with transaction.atomic(), connection.cursor() as cursor:
        plan = list(_plan(made, claims - len(made)))
        # Triggers and foreign keys are not checked again, because the originals passed them.
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute(_PLAN)
        with cursor.copy("COPY plan FROM STDIN") as copy:
            for row in plan:
                copy.write_row(row)
        cursor.execute("ANALYZE plan")
        for model, pairs in owners.items():
            ids, claim_ids = map(list, zip(*pairs, strict=True))
            cursor.execute(_copying(model, owners), {"ids": ids, "claims": claim_ids, "second": second_units})
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


def _owners() -> dict[Model, list[tuple[int, int]]]:
    """For each table, the rows to copy and the claim that each belongs to."""
    owners: dict[Model, list[tuple[int, int]]] = {}
    for label, path in _PATHS_TO_CLAIM.items():
        model = apps.get_model(label)
        owners[model] = list(model.objects.values_list("id", path))
    for about in (AuditEntry, Notice):
        owners[about] = list(
            about.objects.filter(subject_type="claims.claim").values_list("pk", "subject_id")
        )
    files = dict(DocumentVersion.objects.values_list("file", "document__requirement__claim"))
    entries = dict(Posting.objects.exclude(claim=None).values_list("entry", "claim__filed"))
    postings = Posting.objects.filter(entry__in=entries).values_list("pk", "entry")
    return owners | {
        StoredFile: list(files.items()),
        ScanPage: [(pk, files[file]) for pk, file in ScanPage.objects.values_list("pk", "file")],
        Entry: list(entries.items()),
        Posting: [(pk, entries[entry]) for pk, entry in postings],
    }


def _plan(made: dict[str, Claim], count: int) -> Iterator[tuple[object, ...]]:
    chance = random.Random(count)  # noqa: S311 - it only shuffles made-up claims.
    largest = Participant.objects.get(code=company_of(LARGEST))
    others = Participant.objects.bulk_create(
        Participant(code=f"GENCO_{n:03}", name=f"Generating Company {n:03}") for n in range(1, COMPANIES)
    )
    Unit.objects.bulk_create(
        Unit(name=f"{company.code}_U{n}", owner=company)
        for company in (largest, *others)
        for n in range(UNITS_EACH)
    )
    units = {each: list(each.units.values_list("pk", flat=True)) for each in (largest, *others)}
    reviewers = [User.objects.get(username="reviewer")]
    reviewers += [User.objects.create_user(f"reviewer{n}", roles=["reviewer"]) for n in range(1, REVIEWERS)]
    situations = [name for name, share in (OPEN | CLOSED).items() for _ in range(share)]
    chance.shuffle(situations)
    turns: Counter[tuple[int, str]] = Counter()
    for n, situation in enumerate(islice(cycle(situations), count), 1):
        model, company = made[situation], largest if chance.random() < 0.1 else chance.choice(others)
        months = chance.randrange(_MONTHS_OF.get(situation, MONTHS))
        # A company's claims in one period take turns, so that none holds another's intervals.
        place = company.pk, str(model.billing_period.plus(-months))
        turns[place] += 1
        yield (
            *(n, model.pk, model.claimant_id, company.pk, *chance.sample(units[company], 2)),
            *(chance.choice(reviewers).pk, chance.choice(list(Category)).value),
            *(months, turns[place], chance.randint(1, 400)),
        )


def _copying(model: Model, copied: dict[Model, Any]) -> str:
    table = model._meta.db_table
    fields = [field for field in model._meta.concrete_fields if not field.generated]
    values = (_OWN_VALUES.get(f"{table}.{field.column}") or _value(field, copied) for field in fields)
    return f"""
        INSERT INTO {table} ({", ".join(f'"{field.column}"' for field in fields)})
        SELECT {", ".join(values)}
        FROM {table} t JOIN unnest(%(ids)s::bigint[], %(claims)s::bigint[]) owner(id, claim) USING (id)
        JOIN plan ON plan.model = owner.claim ORDER BY plan.n, t.id
    """  # noqa: S608 - every name is from the models.


def _value(field: "models.Field[Any, Any]", copied: dict[Model, Any]) -> str:
    old, target = f't."{field.column}"', field.related_model
    if field.primary_key or (target in copied and field.name != "working"):
        return f"{old} + plan.n * {_STRIDE}"
    if target is Participant:
        return f"CASE {old} WHEN plan.model_claimant THEN plan.claimant ELSE {old} END"
    if target is Unit:
        return f"CASE WHEN {old} = ANY(%(second)s) THEN plan.second_unit ELSE plan.first_unit END"
    if isinstance(field, models.DateField):
        return f"{old} - {_MONTHS_BACK}"
    if field.name.endswith("period") or field.name == "billed_through":
        return f"coalesce(to_char(to_date(nullif({old}, ''), 'YYYY-MM') - {_MONTHS_BACK}, 'YYYY-MM'), '')"
    if field.name in ("amount_php", "claimed_php"):
        return f"{old} * plan.factor"
    return "plan.category" if field.name == "category" else old
