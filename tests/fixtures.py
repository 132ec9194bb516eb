"""People, the small market, and short ways to bring a claim to each state through the real operations."""

from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from html import unescape
from types import SimpleNamespace

import pytest
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils.html import strip_tags

from accounts.models import Participant, User
from accounts.operations import participants_for
from accounts.roles import OPERATOR_ROLES
from claims.models import Claim, Outcome
from claims.operations import deciding, documents, drafting, filing
from market.models import DataImport, StatementIssue
from market.operations.importing import request_import
from records import jobs, notices
from records.models import Notice
from records.refusal import Refusal
from rulebook.categories import Category
from rulebook.documents import Cost
from rulebook.periods import MANILA, BillingPeriod
from tests import small_market
from tests.snapshots import Snapshot

PASSWORD = "a long test password"
CERTIFIER = documents.Certifier("Finance officer", "Vice President of Finance")


def manila(text):
    return datetime.fromisoformat(text).replace(tzinfo=MANILA)


FILED_AT = manila("2026-07-20 09:00")
REVIEWED_AT = manila("2026-08-20 09:00")
DECIDED_AT = manila("2026-09-10 09:00")


def make_user(username, *roles, company=None):
    participant = participants_for([company])[company] if company else None
    return User.objects.create_user(username, PASSWORD, roles=list(roles), participant=participant)


def run_jobs(at=None):
    """Everything but PDFs, which are slow and which `notices.pdf_of` makes on demand."""
    jobs.run_waiting(at=at, except_kinds=(notices.RENDER_JOB,))


def import_rows(at=FILED_AT, **tables):
    uploads = [ContentFile(small_market.as_csv(name, rows), f"{name}.csv") for name, rows in tables.items()]
    data_import = request_import(uploads=uploads, by=None, at=at)
    run_jobs(at)
    data_import.refresh_from_db()
    return data_import


class Steps:
    """Each step does those before it unless it is given a claim, and returns the claim as it then is."""

    def __init__(self, people):
        self.people = people

    def draft(self, category=Category.PRICE_SUBSTITUTION, *, by=None, period="2026-06", at=FILED_AT):
        by = by or self.people.generator
        claimant = by.participant or Participant.objects.get(code="AGOS")
        period = BillingPeriod.parse(period)
        return drafting.start_draft(claimant=claimant, period=period, category=category, by=by, at=at)

    def filed(self, claim=None, at=FILED_AT):
        claim = claim or self.draft()
        return filing.submit(claim_id=claim.pk, by=claim.created_by, at=at)

    def taken_up(self, claim=None):
        return documents.take_up(claim_id=(claim or self.filed()).pk, by=self.people.reviewer, at=REVIEWED_AT)

    def paper(self, claim, received_date=date(2026, 8, 14), *, codes=None, at=REVIEWED_AT):
        required = [each.pk for each in claim.requirements.all() if codes is None or each.code in codes]
        return documents.log_paper(
            claim_id=claim.pk,
            requirement_ids=required,
            received_date=received_date,
            certifier=CERTIFIER,
            by=self.people.reviewer,
            at=at,
        )

    def validating(self, claim=None):
        claim = self.paper(self.taken_up(claim))
        return documents.start_validation(claim_id=claim.pk, by=self.people.reviewer, at=REVIEWED_AT)

    def recommended(self, claim=None, outcome=Outcome.APPROVE, amount_php=None, at=REVIEWED_AT):
        claim = claim or self.validating()
        finding = {"outcome": outcome, "amount_php": amount_php, "reasons": "The documents bear this out."}
        deciding.recommend(claim_id=claim.pk, **finding, by=self.people.reviewer, at=at)
        return Claim.objects.get(pk=claim.pk)

    def decided(self, claim=None, outcome=Outcome.APPROVE, amount_php=None, at=DECIDED_AT):
        claim = claim or self.recommended()
        finding = {"outcome": outcome, "amount_php": amount_php, "reasons": "As the reviewer recommends."}
        deciding.decide(claim_id=claim.pk, **finding, by=self.people.approver, at=at)
        run_jobs(at)
        return Claim.objects.get(pk=claim.pk)


@pytest.fixture
def people(request, db):
    if "market" in request.fixturenames:
        request.getfixturevalue("market")  # It needs an empty database.
    staff = {role.value: make_user(role.value, role.value) for role in OPERATOR_ROLES}
    return SimpleNamespace(
        generator=make_user("generator", "generator", company="AGOS"),
        rival=make_user("rival", "generator", company="BAYAN"),
        customer=make_user("customer", "customer", company="COOP"),
        **staff,
    )


_imported_once = []


@pytest.fixture
def market(db):
    """Really imported for the first test that asks, and put back for the rest."""
    with transaction.atomic():
        if _imported_once:
            _imported_once[0].restore()
        else:
            import_rows(**small_market.ROWS)
            _imported_once.append(Snapshot())
    return DataImport.objects.get()


@pytest.fixture
def steps(people, market):
    return Steps(people)


@contextmanager
def refused(code):
    with pytest.raises(Refusal) as caught:
        yield caught
    assert caught.value.code == code, caught.value


def notice_of(kind, **filters):
    """The words of the newest notice of a kind, without its markup."""
    notice = Notice.objects.filter(kind=kind, **filters).latest("pk")
    return words_of(" ".join(notices.parts_of(notice)))


def words_of(html):
    return " ".join(unescape(strip_tags(html.replace("<", " <"))).split())


def issue_final_statement(final_date, period="2026-06"):
    StatementIssue.objects.update_or_create(period=period, defaults={"final_date": final_date})


def costs(fuel=9500, vom=500, startup=0, shutdown=0):
    return dict(zip(Cost, map(Decimal, (fuel, vom, startup, shutdown)), strict=True))
