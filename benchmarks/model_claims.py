"""One claim in each situation, made through the real operations, for `many_claims` to copy."""

from datetime import datetime, timedelta
from decimal import Decimal

from django.core.files.base import ContentFile

from accounts.models import Participant, User
from billing.models import Run
from billing.operations import payments, payouts, runs
from billing.queries.balances import member_balances
from claims.models import Claim, Outcome
from claims.operations import corresponding, deciding, documents, drafting, filing, recourse
from market.models import StatementIssue
from market.operations.importing import request_import
from records import jobs, notices, pdf
from rulebook.categories import Category
from rulebook.documents import Cost
from rulebook.periods import MANILA, BillingPeriod
from rulebook.worksheet import Line, Worksheet

NOW = datetime(2026, 11, 20, 9, tzinfo=MANILA)
# Of every hundred claims.
OPEN = {"validating": 4, "filed": 3, "awaiting_paper": 3, "asked": 1, "recommended": 3, "reopened": 1}
CLOSED = {"paid": 62, "unbilled": 8, "disapproved": 8, "contested": 1, "withdrawn": 4, "late": 2}
STAFF = ("reviewer", "approver", "billing", "manager")

_JULY, _SEPTEMBER, _OCTOBER = (datetime(2026, month, 20, 9, tzinfo=MANILA) for month in (7, 9, 10))
_CUSTOMERS = {"CITY": 60, "COOP": 30, "MALL": 10}


def company_of(situation: str) -> str:
    return situation.upper()


def make() -> dict[str, Claim]:
    """Each has a company of its own, whose one user is named after it, and two units in two regions."""
    _import_market()
    for role in STAFF:
        User.objects.create_user(role, roles=[role])
    StatementIssue.objects.bulk_create(
        StatementIssue(period=str(period), final_date=period.end_date + timedelta(18))
        for period in map(BillingPeriod(2026, 5).plus, range(-35, 1))
    )
    made = {name: _file(name, "2026-09", _OCTOBER) for name in OPEN}
    made |= {name: _file(name, "2026-06", _JULY) for name in CLOSED if name != "late"}
    made["late"] = _file("late", "2025-06", _OCTOBER)
    reviewer, approver = _user("reviewer"), _user("approver")
    for name in ("awaiting_paper", "asked"):
        documents.take_up(claim_id=made[name].pk, by=reviewer, at=_OCTOBER)
    corresponding.ask(claim_id=made["asked"].pk, text="Which tank?", by=reviewer, at=_OCTOBER)
    filing.withdraw(claim_id=made["withdrawn"].pk, reason="Mistaken", by=_user("withdrawn"), at=_JULY)
    _validate(made["validating"], NOW - timedelta(10))
    _recommend(made["recommended"], Outcome.APPROVE, _OCTOBER)
    _decide(made["paid"], Outcome.APPROVE, _SEPTEMBER)
    _bill_and_collect(NOW - timedelta(7))
    _decide(made["unbilled"], Outcome.APPROVE, NOW - timedelta(2))
    _decide(made["reopened"], Outcome.DISAPPROVE, _OCTOBER)
    deciding.reopen(claim_id=made["reopened"].pk, reason="New invoices", by=approver, at=NOW)
    for name in ("disapproved", "contested"):
        _decide(made[name], Outcome.DISAPPROVE, _SEPTEMBER)
    grounds, contester = "The invoices were misread.", _user("contested")
    recourse.seek_recourse(
        claim_id=made["contested"].pk, grounds=grounds, amount_php=Decimal(1000), by=contester, at=_OCTOBER
    )
    _run_jobs(NOW)
    return {name: Claim.objects.get(pk=claim.pk) for name, claim in made.items()}


def _user(name: str) -> User:
    return User.objects.get(username=name)


def _run_jobs(at: datetime) -> None:
    jobs.run_waiting(at=at, except_kinds=(notices.RENDER_JOB,))


def _import_market() -> None:
    """October is left unclaimed."""
    units = [
        (company_of(name), f"{company_of(name)}_G{number}", region)
        for name in OPEN | CLOSED
        for number, region in enumerate(("LUZON", "VISAYAS"), 1)
    ]
    months = ("2025-06", "2026-06", "2026-09", "2026-10")
    times = [f"{month}-25 10:{minute:02}" for month in months for minute in range(5, 35, 5)]
    runs_of = [(at, region, unit) for at in times for _, unit, region in units]
    tables = {
        "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,MAXIMUM_CAPACITY": [
            f"20250601,{company},{unit},100" for company, unit, _ in units
        ],
        "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW": [
            f"{at},{region},{unit},PSM,4000,60" for at, region, unit in runs_of
        ],
        "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,RESOURCE_TYPE,CLEARED_PRICE": [
            f"{at},{region},{unit},G,16000" for at, region, unit in runs_of
        ],
        "TIME_INTERVAL,RESOURCE_NAME,GESQ_MWH,BCQ_MWH,ASIE_MWH,INITIAL_LOADING_MW": [
            f"{at},{unit},5,0,0,60" for at, _, unit in runs_of
        ],
        "TIME_INTERVAL,REGION,CUSTOMER,GESQ_MWH": [
            f"{at},{region},{customer},{mwh}"
            for at in times
            for region in ("LUZON", "VISAYAS")
            for customer, mwh in _CUSTOMERS.items()
        ],
        "BILLING_PERIOD,CUSTOMER,GESQ_MWH": [f"2026-10,{customer},900000" for customer in _CUSTOMERS],
    }
    uploads = [
        ContentFile("\n".join([header, *rows, ""]).encode(), f"{number}.csv")
        for number, (header, rows) in enumerate(tables.items())
    ]
    request_import(uploads=uploads, by=None, at=_JULY)
    _run_jobs(_JULY)


def _file(situation: str, period: str, at: datetime) -> Claim:
    company = Participant.objects.get(code=company_of(situation))
    by = User.objects.create_user(situation, roles=["generator"], participant=company)
    claim = drafting.start_draft(
        claimant=company,
        period=BillingPeriod.parse(period),
        category=Category.PRICE_SUBSTITUTION,
        by=by,
        at=at,
    )
    lines = (
        Line(Cost.FUEL, "Diesel", f"SI-{claim.pk}-1", Decimal(5000), "L", Decimal(57)),
        Line(Cost.VARIABLE_OM, "Lubricant", f"SI-{claim.pk}-2", Decimal(50), "L", Decimal(300)),
    )
    names = [f"{company.code}_G{number}" for number in (1, 2)]
    drafting.save_draft(
        claim_id=claim.pk,
        costs={name: dict.fromkeys(Cost, Decimal()) for name in names},
        worksheets=dict.fromkeys(names, Worksheet(lines, Decimal(30))),
        by=by,
        at=at,
    )
    for requirement, name in zip(claim.requirements.all(), ("Fuel invoice", "Plant log"), strict=False):
        text = f"<p>{name} of {company.code}, for diesel delivered to the plant and burnt in {period}.</p>"
        upload = ContentFile(pdf.render(text), f"{name}.pdf")
        certifier = documents.Certifier("Finance officer", "Vice President of Finance")
        documents.upload_scan(
            claim_id=claim.pk, requirement_id=requirement.pk, upload=upload, certifier=certifier, by=by, at=at
        )
    return filing.submit(claim_id=claim.pk, by=by, at=at)


def _validate(claim: Claim, at: datetime) -> None:
    assert claim.received_date
    by = _user("reviewer")
    documents.take_up(claim_id=claim.pk, by=by, at=at)
    documents.log_paper(
        claim_id=claim.pk,
        requirement_ids=[each.pk for each in claim.requirements.all()],
        received_date=min(at.date(), claim.received_date + timedelta(21)),
        certifier=documents.Certifier("Finance officer", "Vice President of Finance"),
        by=by,
        at=at,
    )
    documents.start_validation(claim_id=claim.pk, by=by, at=at)


def _recommend(claim: Claim, outcome: Outcome, at: datetime) -> None:
    _validate(claim, at)
    by = _user("reviewer")
    deciding.recommend(claim_id=claim.pk, outcome=outcome, amount_php=None, reasons="Checked.", by=by, at=at)


def _decide(claim: Claim, outcome: Outcome, at: datetime) -> None:
    _recommend(claim, outcome, at)
    by = _user("approver")
    deciding.decide(claim_id=claim.pk, outcome=outcome, amount_php=None, reasons="Agreed.", by=by, at=at)
    _run_jobs(at)


def _bill_and_collect(at: datetime) -> None:
    """The smallest member does not pay."""
    by = _user("billing")
    run = runs.prepare_run(period=BillingPeriod(2026, 10), kind=Run.Kind.FINAL, by=by, at=at)
    runs.issue_run(run_id=run.pk, by=_user("approver"), at=at)
    owed = member_balances()
    for member in Participant.objects.filter(pk__in=owed).exclude(code="MALL"):
        payments.record_payment(
            member=member,
            amount_php=owed[member.pk],
            received_date=at.date(),
            bank_reference=f"BANK {member.code}",
            by=by,
            at=at,
        )
    payouts.pay_out(by=by, at=at)
