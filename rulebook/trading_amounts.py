"""Trading and settlement amounts of the hourly market (WESM Rules 3.13, as amended by DC2013-03-0005).

Energy injected, contracts sold and money paid to the member are positive.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime, time
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from typing import Any, NamedTuple

import polars as pl

from rulebook import wording
from rulebook.errors import RuleError
from rulebook.parameters import WESM_RULES_DATE
from rulebook.periods import BillingPeriod, trading_day

FIVE_MINUTE_MARKET_DATE = date(2021, 6, 26)
_HOURS_PER_DAY = 24
_CENTAVO = Decimal("0.01")
# The default 28 digits would round the product of two large inputs.
_EXACT = Context(prec=60)

# What the circular does not print, and what stands in for it.
LEFT_OUT = (
    ("The steps of the contract adjustment (3.13.7)", "We subtract contracts sold, and add those bought."),
    ("The ex-ante amount", "We multiply the ex-ante price by the ex-ante quantity."),
    ("The line rental formula (3.13.12)", "Line rental is taken as you give it, and is not checked."),
    ("The adjustment of metered quantities (4.5.2.2)", "Give the quantity as already adjusted."),
    (
        "What trading amounts consist of (3.13.17.2)",
        "We add the ex-ante amount, the ex-post amount and line rental. Give anything else as another sum.",
    ),
    ("The list of deductions (3.13.17.1)", "We subtract the sums that you give as owed by the member."),
)


@dataclass(frozen=True, slots=True)
class Hour:
    """One trading node in one hour, which is named by its end in Manila time."""

    hour: datetime
    resource: str
    initial_mw: Decimal
    target_mw: Decimal
    gross_ex_ante_mwh: Decimal
    bcq_mwh: Decimal
    ex_ante_mwh: Decimal
    ex_ante_price: Decimal
    ex_ante_php: Decimal
    gross_ex_post_mwh: Decimal
    ex_post_price: Decimal
    ex_post_php: Decimal
    line_rental_php: Decimal
    trading_php: Decimal

    @property
    def period(self) -> BillingPeriod:
        return BillingPeriod.containing(trading_day(self.hour))


HOUR_COLUMNS = ("billing_period", *(each.name for each in fields(Hour)))


class OtherSum(NamedTuple):
    period: str
    description: str
    owed_to_php: Decimal
    owed_by_php: Decimal


class Settlement(NamedTuple):
    """Of one billing period. Only `settlement_php` is rounded."""

    billing_period: str
    node_hours: int
    ex_ante_php: Decimal
    ex_post_php: Decimal
    line_rental_php: Decimal
    trading_php: Decimal
    owed_to_php: Decimal
    owed_by_php: Decimal
    settlement_php: Decimal


def gross_ex_ante_quantity(initial_mw: Decimal, target_mw: Decimal) -> Decimal:
    """3.13.5.1. The average flow in MW, over one hour, is as many MWh."""
    return (initial_mw + target_mw) / 2


def ex_ante_quantity(gross_mwh: Decimal, bcq_mwh: Decimal) -> Decimal:
    """3.13.7."""
    return gross_mwh - bcq_mwh


def ex_post_amount(price: Decimal, gross_ex_post_mwh: Decimal, gross_ex_ante_mwh: Decimal) -> Decimal:
    """3.13.9. Contracts play no part in it."""
    return _EXACT.multiply(price, gross_ex_post_mwh - gross_ex_ante_mwh)


def _tidy(figure: Decimal, decimals: int) -> Decimal:
    """The same number, with no minus on a zero and no needless zeros beyond `decimals`."""
    short = round(figure, decimals)
    return (short if short == figure else figure.normalize()) + 0


def work_out(rows: pl.DataFrame) -> list[Hour]:
    """From rows of the layout `hourly_trading`, in order of time."""
    with localcontext(_EXACT):
        return [_hour(row) for row in rows.sort("hour", "resource").iter_rows(named=True)]


def _hour(row: dict[str, Any]) -> Hour:
    _require_hourly_market(row)
    gross = gross_ex_ante_quantity(row["initial_mw"], row["target_mw"])
    net, rental = ex_ante_quantity(gross, row["bcq_mwh"]), row["line_rental_php"] or Decimal()
    ex_ante = row["ex_ante_price"] * net
    ex_post = ex_post_amount(row["ex_post_price"], row["gross_ex_post_mwh"], gross)
    quantities = {name: row[name] for name in ("initial_mw", "target_mw", "bcq_mwh", "gross_ex_post_mwh")}
    quantities |= {"gross_ex_ante_mwh": gross, "ex_ante_mwh": net}
    pesos = {name: row[name] for name in ("ex_ante_price", "ex_post_price")}
    pesos |= {"ex_ante_php": ex_ante, "ex_post_php": ex_post, "line_rental_php": rental}
    return Hour(
        hour=row["hour"],
        resource=row["resource"],
        trading_php=_tidy(ex_ante + ex_post + rental, 2),
        **{name: _tidy(figure, 3) for name, figure in quantities.items()},
        **{name: _tidy(figure, 2) for name, figure in pesos.items()},
    )


def _require_hourly_market(row: dict[str, Any]) -> None:
    end: datetime = row["hour"]
    where = f"{row['source']}: {row['resource']} at {wording.stamp(end)}"
    if end > datetime.combine(FIVE_MINUTE_MARKET_DATE, time()):
        first = wording.day(FIVE_MINUTE_MARKET_DATE)
        raise RuleError(
            f"{where} is in the five-minute market, which began on {first} and is settled by other rules. "
            f"Take out every hour that ends after {first}, 00:00."
        )
    if end.minute or end.second:
        raise RuleError(f"{where} is not on the hour. Give the end of each hour, such as 14:00.")


def other_sums(rows: pl.DataFrame) -> list[OtherSum]:
    """From rows of the layout `other_sums`."""
    found = []
    for row in rows.sort("period", maintain_order=True).iter_rows(named=True):
        where, amounts = f"{row['source']}: “{row['description']}”", (row["owed_to_php"], row["owed_by_php"])
        if BillingPeriod.parse(row["period"]).start_date >= FIVE_MINUTE_MARKET_DATE:
            last = BillingPeriod.containing(FIVE_MINUTE_MARKET_DATE).plus(-1)
            raise RuleError(f"{where} is for {row['period']}, but the hourly market's last period is {last}.")
        if amounts == (None, None):
            raise RuleError(f"{where} has no amount. Give what is owed to the member, or what it owes.")
        owed_to, owed_by = (_tidy(amount or Decimal(), 2) for amount in amounts)
        found.append(OtherSum(row["period"], row["description"], owed_to, owed_by))
    return found


def settle(hours: Sequence[Hour], sums: Sequence[OtherSum]) -> list[Settlement]:
    """3.13.17.1, for each billing period that has an hour or a sum."""
    if not hours:
        raise RuleError("No hours were given. Add a file of hourly quantities and prices, from the template.")
    by_period: dict[str, list[Hour]] = defaultdict(list)
    for hour in hours:
        by_period[str(hour.period)].append(hour)
    with localcontext(_EXACT):
        return [
            _settlement(period, by_period[period], [each for each in sums if each.period == period])
            for period in sorted({*by_period, *(each.period for each in sums)})
        ]


def _settlement(period: str, hours: list[Hour], sums: list[OtherSum]) -> Settlement:
    def total(rows: Iterable[object], name: str) -> Decimal:
        return _tidy(sum((getattr(row, name) for row in rows), Decimal()), 2)

    trading, owed_to, owed_by = (
        total(hours, "trading_php"),
        total(sums, "owed_to_php"),
        total(sums, "owed_by_php"),
    )
    return Settlement(
        billing_period=period,
        node_hours=len(hours),
        ex_ante_php=total(hours, "ex_ante_php"),
        ex_post_php=total(hours, "ex_post_php"),
        line_rental_php=total(hours, "line_rental_php"),
        trading_php=trading,
        owed_to_php=owed_to,
        owed_by_php=owed_by,
        settlement_php=(trading + owed_to - owed_by).quantize(_CENTAVO, ROUND_HALF_UP) + 0,
    )


def cautions(hours: Sequence[Hour], sums: Sequence[OtherSum]) -> list[str]:
    """Why the result may differ from a statement."""
    counts = Counter((hour.period, hour.resource) for hour in hours)
    short: dict[BillingPeriod, list[str]] = defaultdict(list)
    for (period, resource), count in sorted(counts.items()):
        if count < period.day_count * _HOURS_PER_DAY:
            short[period].append(f"{resource} has {count:,}")
    found = [
        f"{period.label} has {period.day_count * _HOURS_PER_DAY} hours, but {', '.join(nodes[:5])}"
        f"{' and others also lack some' if nodes[5:] else ''}. Only the hours given are counted."
        for period, nodes in short.items()
    ]
    bare = {BillingPeriod.parse(each.period) for each in sums} - {period for period, _ in counts}
    found += [f"{period.label} has other sums but no hours." for period in sorted(bare)]
    if early := sum(trading_day(hour.hour) < WESM_RULES_DATE for hour in hours):
        issued = wording.day(WESM_RULES_DATE)
        found.append(
            f"Earlier wording may govern {wording.counted(early, 'row')} before the circular of {issued}."
        )
    return found


def hour_rows(hours: Iterable[Hour]) -> list[tuple[object, ...]]:
    """Under HOUR_COLUMNS."""
    return [(str(hour.period), *(getattr(hour, name) for name in HOUR_COLUMNS[1:])) for hour in hours]
