"""The steps of the assessing benchmark. Each is called in a process of its own, on a site that is set up."""

import time
from datetime import UTC, datetime
from decimal import Decimal

import polars as pl
from django.db import connection, transaction
from django.test import Client

from accounts.models import Participant, User
from benchmarks import plain_decimal, published_month, stored_market
from benchmarks.site import own_peak_mb, seconds
from claims.models.entitlements import UnclaimedDay
from claims.operations import drafting, filing
from claims.operations.entitlements import survey_changed_periods
from claims.queries.claimable import CompanyPeriod
from claims.queries.surveying import Survey
from market.queries import workings
from market.queries.rules import current_rules
from market.queries.stored_data import StoredData, days_of
from market.queries.whole_market import market_amounts
from rulebook.amount import unit_amounts
from rulebook.categories import Category
from rulebook.periods import BillingPeriod

MONTH = BillingPeriod.containing(published_month.FIRST_DAY)
_FILED_AT = datetime(2026, 5, 4, 2, tzinfo=UTC)
Figures = dict[str, float]


def _periods(months: int) -> list[BillingPeriod]:
    return [MONTH.plus(-back) for back in range(months)]


@transaction.atomic
def store_month(days: int) -> Figures:
    for day in days_of(MONTH)[:days]:
        tables = stored_market.generated(day)
        stored_market.store(day, tables)
    stored_market.register(tables)
    stored_market.store_costs([MONTH])
    return {}


@transaction.atomic
def store_earlier_months(days: int, months: int) -> Figures:
    stored, earlier = StoredData(), _periods(months)[1:]
    for position, day in enumerate(days_of(MONTH)[:days]):
        tables = {
            name: stored.rows(name, [day]) for name in ("prices", "quantities", "instructions", "capacity")
        }
        for period in earlier:
            for copy in days_of(period)[position : position + 1]:
                stored_market.store(copy, stored_market.shifted(tables, copy - day))
    stored_market.store_costs(earlier)
    return {}


def _assessed(period: BillingPeriod) -> pl.DataFrame:
    return market_amounts(StoredData(), period, current_rules().parameters)


def assess_market(months: int) -> Figures:
    start, cpu = time.perf_counter(), time.process_time()
    intervals = sum(int(_assessed(period)["intervals"].sum()) for period in _periods(months))
    return {
        "seconds": time.perf_counter() - start,
        "CPU seconds": time.process_time() - cpu,
        "qualifying intervals": intervals,
        "peak MB": own_peak_mb(),
    }


def assess_plainly(units: int) -> Figures:
    """Of units spread evenly through the market. Fails unless the engine's whole run gave them the same."""
    names = published_month.unit_names()
    sample, days = names[:: len(names) // units][:units], days_of(MONTH)
    stored, book = StoredData(), current_rules().parameters
    data, costs = stored.market(days, only=sample), stored.rows("costs", [MONTH.end_date])
    start = time.perf_counter()
    plain = plain_decimal.assess(data, costs, book, days)
    taken = time.perf_counter() - start
    engine = _assessed(MONTH).filter(pl.col("resource").is_in(sample)).select(plain_decimal.COLUMNS)
    if engine.rows() != plain or not any(row[-1] for row in plain):
        raise AssertionError(f"The engine and the plain version differ: {set(engine.rows()) ^ set(plain)}")
    return {
        "seconds": taken,
        "qualifying intervals": int(engine["intervals"].sum()),
        "equal totals": len(plain),
    }


def assess_one_unit(rounds: int) -> Figures:
    """As a claim does it, with nothing remembered from one round to the next."""
    company = Participant.objects.get(code=stored_market.ONE_UNIT)
    intervals = []

    def assess() -> None:
        workings.forget()
        found = CompanyPeriod(company, MONTH)
        costs = found.stored.rows("costs", [MONTH.end_date])
        intervals.append(int(unit_amounts(found.working, costs, found.rules.parameters)["intervals"].sum()))

    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")  # As the server would have done long before.
    times = sorted(seconds(assess) for _ in range(rounds))
    return {"median ms": times[rounds // 2] * 1000, "qualifying intervals": intervals[-1]}


def survey_pass() -> Figures:
    """The engine as the site calls it after an import, up to where its rows would be stored."""
    start = time.perf_counter()
    found = Survey(MONTH)
    taken = time.perf_counter() - start
    intervals = sum(day.intervals for day in found.unclaimed_days())
    return {"seconds": taken, "qualifying intervals": intervals, "peak MB": own_peak_mb()}


def survey() -> Figures:
    """The job that follows an import: the same pass, and a row for each unit, category and day."""
    taken = seconds(lambda: survey_changed_periods(at=_FILED_AT))
    return {"seconds": taken, "rows written": UnclaimedDay.objects.count(), "peak MB": own_peak_mb()}


def claim_for_large_company() -> Figures:
    company = Participant.objects.get(code=stored_market.LARGE_COMPANY)
    user = User.objects.create_user("large", None, roles=["generator"], participant=company)
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    figures: Figures = {}

    def open_page(name: str, path: str) -> None:
        start = time.perf_counter()
        if (status := client.get(path, follow=True).status_code) != 200:
            raise AssertionError(f"{path} answered {status}.")
        figures[name] = time.perf_counter() - start

    start = time.perf_counter()
    claim = drafting.start_draft(
        claimant=company, period=MONTH, category=Category.INTERVENTION, by=user, at=_FILED_AT
    )
    figures["seconds to draft"] = time.perf_counter() - start
    open_page("to open the draft", claim.get_absolute_url())
    costs = {each.unit.name: each.costs for each in claim.units.select_related("unit")}
    drafting.save_draft(claim_id=claim.pk, costs=costs, claimed_php=Decimal(10**9), by=user, at=_FILED_AT)
    figures["to file"] = seconds(lambda: filing.submit(claim_id=claim.pk, by=user, at=_FILED_AT))
    open_page("to open the claim", claim.get_absolute_url())
    return figures | {"peak MB": own_peak_mb()}
