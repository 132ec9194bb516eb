"""The steps of a month's billing, in order. Each is called in a process of its own, and gives its seconds."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial
from io import BytesIO
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.db import connection
from django.test import Client
from django.urls import reverse

from accounts.models import Participant, User
from benchmarks import billing_market
from benchmarks.billing_market import APPROVED_AT, ISSUED_AT, PERIOD
from benchmarks.site import own_peak_mb, seconds
from billing.integrity import billing_faults
from billing.models import Allocation, Run
from billing.operations import bank_files, payouts, runs
from billing.queries.balances import member_balances
from market.operations.importing import request_import
from market.operations.switching import record_switch
from records import files, jobs, notices
from records.models import Notice
from rulebook.periods import BillingPeriod

Figures = dict[str, float]
_PAID_AT = ISSUED_AT + timedelta(days=13)


def fill(claims: int, customers: int, members: int) -> Figures:
    billing_market.fill_shares(claims=claims, customers=customers, members=members)
    for name, role, code in (
        ("member", "customer", "MEMBER_000"),
        ("claimant", "generator", "GENERATOR_000"),
    ):
        User.objects.create_user(name, roles=[role], participant=Participant.objects.get(code=code))
    User.objects.create_user("manager", roles=["manager"])
    return {}


def _timed(**work: Callable[[], object]) -> Figures:
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")  # As the server would have done by then.
    before = Notice.objects.count()
    figures = {name: seconds(each) for name, each in work.items()}
    issued = Notice.objects.count() - before
    return figures | ({"notices": issued} if issued else {}) | {"peak MB": own_peak_mb()}


def _run_jobs(at: datetime) -> None:
    jobs.run_waiting(at=at, except_kinds=(notices.RENDER_JOB,))


def _import_totals(period: BillingPeriod, at: datetime, *, small_every: int) -> None:
    """A small total means instalments."""
    codes = Participant.objects.filter(code__startswith="CUSTOMER_").values_list("code", flat=True)
    rows = (f"{period},{code},{200 if n % small_every == 0 else 800}\n" for n, code in enumerate(codes))
    content = ContentFile("".join(["BILLING_PERIOD,CUSTOMER,GESQ_MWH\n", *rows]).encode(), "totals.csv")
    made = request_import(uploads=[content], by=None, at=at)
    _run_jobs(at)
    made.refresh_from_db()
    assert made.imported_at, made.refusal


def plan() -> Figures:
    """Every claim's first schedule, which is provisional. In life they come an approval at a time."""
    return _timed(seconds=partial(_import_totals, PERIOD.plus(-2), APPROVED_AT, small_every=5))


def finalise() -> Figures:
    """The period's real totals change the instalments of a third of the customers."""
    figures = _timed(seconds=partial(_import_totals, PERIOD, ISSUED_AT, small_every=4))
    assert not Allocation.objects.exclude(schedule__provisional=False).exists()
    return figures


def switch() -> Figures:
    def one_customer() -> None:
        customer, member = (Participant.objects.get(code=code) for code in ("CUSTOMER_00000", "MEMBER_001"))
        record_switch(customer=customer, member=member, from_date=date(2026, 11, 1), **_officer(ISSUED_AT))
        _run_jobs(ISSUED_AT)

    return _timed(seconds=one_customer)


def _officer(at: datetime, name: str = "first") -> dict[str, Any]:
    return {"by": User.objects.get(username=name), "at": at}


def _page(user: str, route: str, *arguments: object) -> Callable[[], None]:
    settings.REQUIRE_TWO_FACTOR = False
    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.get(username=user))
    client.get(reverse("billing:payments"))  # A server has loaded its code and templates.

    def load() -> None:
        response = client.get(reverse(route, args=arguments))
        assert response.status_code == 200, f"{route} answered {response.status_code}."
        for _ in response:  # A download may be made while it is sent.
            pass

    return load


def look_ahead() -> Figures:
    run = runs.prepare_run(period=PERIOD, kind=Run.Kind.FINAL, **_officer(ISSUED_AT))
    return _timed(
        runs=_page("first", "billing:runs"),
        prepared_run=_page("second", "billing:run", run.pk),
        queues=_page("first", "billing:queues"),
        forecast=_page("first", "billing:forecast"),
        desk=_page("first", "admin:index"),
    )


def bill() -> Figures:
    run_id = Run.objects.get().pk
    return _timed(
        issue=lambda: runs.issue_run(run_id=run_id, **_officer(ISSUED_AT, "second")),
        issued_run=_page("first", "billing:run", run_id),
    )


def export() -> Figures:
    run_id = Run.objects.get().pk
    return _timed(**{kind: _page("first", "billing:export_run", run_id, kind) for kind in ("csv", "xlsx")})


def collect() -> Figures:
    """A bank's file with a payment from every member. One in ten pays half."""
    owed = member_balances()
    rows = (
        f"{_PAID_AT.date()},{each.code},{owed[each.pk] / (1 if n % 10 else 2):.2f},BANK {n}\n"
        for n, each in enumerate(Participant.objects.filter(pk__in=owed))
    )
    content = BytesIO("".join(["RECEIVED_ON,MEMBER,AMOUNT_PHP,BANK_REFERENCE\n", *rows]).encode())
    stored = files.store(content, name="bank.csv", content_type="text/csv", at=_PAID_AT)
    return _timed(
        preview=lambda: bank_files.preview_bank_file(stored=stored, **_officer(_PAID_AT)),
        record=lambda: bank_files.import_bank_file(stored=stored, **_officer(_PAID_AT)),
    )


def pay_out() -> Figures:
    return _timed(
        page=_page("first", "billing:payouts"), advices=lambda: payouts.pay_out(**_officer(_PAID_AT))
    )


def read_the_books() -> Figures:
    routes = ("payments", "balances", "ledger", "reconciliation")
    return _timed(
        **{name: _page("first", f"billing:{name}") for name in routes},
        desk=_page("first", "admin:index"),
        dashboard=_page("manager", "dashboards:overview"),
        members_charges=_page("member", "billing:charges"),
        members_account=_page("member", "billing:own_account"),
        claimants_payments=_page("claimant", "billing:receipts"),
    )


def verify() -> Figures:
    def check() -> None:
        if faults := list(billing_faults()):
            raise AssertionError(faults[0])

    return _timed(seconds=check)
