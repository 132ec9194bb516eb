"""Reading the books: the ledger, members' balances and the reconciliation."""

from django.db.models import Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from accounts.models import Participant
from accounts.pages import needs, page, paged, today_of
from billing.models import Account, ApprovedClaim, Entry, Posting
from billing.queries import accounts
from billing.queries.balances import ZERO, reconcile, sums
from records.downloads import workbook_download
from records.workbooks import Sheet

_FIGURES = ("approved", "unbilled", "outstanding", "collected", "held", "paid_out")


@require_safe
@needs("billing.view_ledger")
def ledger(request: HttpRequest) -> HttpResponse:
    totals = sums(Posting.objects.all(), "account")
    trial = [
        (account.label, max(total, ZERO), max(-total, ZERO))
        for account in Account
        for total in [totals.get(account, ZERO)]
    ]
    entries = paged(request, Entry.objects.order_by("-pk"))
    debits = sums(Posting.objects.filter(entry__in=list(entries), amount_php__gt=0), "entry")
    return page(
        request,
        "billing/ledger.html",
        title="Ledger",
        trial=trial,
        sides=[sum(row[side] for row in trial) for side in (1, 2)],  # type: ignore[misc]
        entries=entries,
        rows=[(entry, debits.get(entry.pk)) for entry in entries],
    )


@require_safe
@needs("billing.view_ledger")
def entry_page(request: HttpRequest, entry_id: int) -> HttpResponse:
    entry = get_object_or_404(Entry, pk=entry_id)
    postings = entry.postings.select_related("party", "claim").order_by("-amount_php", "pk")
    total = postings.aggregate(debits=Sum("amount_php", filter=Q(amount_php__gt=0)))["debits"]
    return page(
        request,
        "billing/entry.html",
        title=f"Ledger entry {entry.pk}",
        entry=entry,
        postings=paged(request, postings),
        total=total,
    )


@require_safe
@needs("billing.view_ledger")
def balances(request: HttpRequest) -> HttpResponse:
    rows, bands = accounts.ageing(today_of(request)), [title for title, _ in accounts.AGE_BANDS]
    figures = [[*row.bands, row.on_account, row.balance] for row in rows]
    if "excel" in request.GET:
        cells = ((row.member.code, row.member.name, *own) for row, own in zip(rows, figures, strict=True))
        return workbook_download(
            f"Ageing {today_of(request)}.xlsx",
            Sheet("Ageing", ["Member", "Name", *bands, "On account", "Balance"], cells),
        )
    totals = [sum(column) for column in zip(*figures, strict=True)]
    return page(
        request,
        "billing/balances.html",
        title="Balances and ageing",
        rows=paged(request, rows),
        bands=bands,
        totals=list(zip([*bands, "On account", "Balance"], totals, strict=False)),
    )


def account_page(request: HttpRequest, member: Participant) -> HttpResponse:
    movements = accounts.statement_of_account(member)
    if "excel" in request.GET:
        sheet = Sheet(
            "Statement of account",
            ["Date", "What", "Amount", "Balance"],
            (list(vars(each).values()) for each in movements),
        )
        return workbook_download(f"Statement of account {today_of(request)}.xlsx", sheet)
    return page(
        request,
        "billing/account.html",
        title="Statement of account",
        member=member,
        ageing=accounts.ageing(today_of(request), member)[0],
        owed=[(due_date, amount) for (_, due_date), amount in accounts.owed_by_due_date(member).items()],
        movements=paged(request, movements[::-1]),
    )


@require_safe
@needs("billing.view_ledger")
def member_account(request: HttpRequest, member_id: int) -> HttpResponse:
    return account_page(request, get_object_or_404(Participant, pk=member_id))


@require_safe
@needs("billing.view_ledger")
def reconciliation(request: HttpRequest) -> HttpResponse:
    rows = sorted(
        reconcile(ApprovedClaim.objects.order_by("-pk")),
        key=lambda each: each.billing_agrees and each.cash_agrees,
    )
    if "excel" in request.GET:
        cells = (
            (str(row.claim), row.claim.claimant.code, *(getattr(row, name) for name in _FIGURES))
            for row in rows
        )
        return workbook_download(
            f"Reconciliation {today_of(request)}.xlsx",
            Sheet("Reconciliation", ["claim", "claimant", *_FIGURES], cells),
        )
    return page(
        request,
        "billing/reconciliation.html",
        title="Reconciliation",
        standings=paged(request, rows),
        totals=[sum(getattr(row, name) for row in rows) for name in _FIGURES],
        faults=sum(not (row.billing_agrees and row.cash_agrees) for row in rows),
    )
