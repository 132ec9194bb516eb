"""Our templates for billing, reserve costs and trading amounts."""

from dataclasses import replace

from market.files.columns import Column, Kind
from market.files.layouts.common import CATEGORY, CUSTOMER, PERIOD, REGION, RESOURCE, money
from market.files.layouts.layout import Layout

APPROVALS = Layout(
    name="approvals",
    title="Approved claims",
    published=False,
    key=("claimant", "category", "period", "approved_date"),
    columns=(
        Column("CLAIMANT", "claimant", Kind.CODE, "The trading participant that claimed."),
        CATEGORY,
        PERIOD,
        Column("APPROVED_ON", "approved_date", Kind.DATE, "The date of approval, such as 2026-08-25."),
        money("APPROVED_PHP", "approved_php", "The amount approved, in pesos and whole centavos."),
    ),
    subject="claimant",
    belongs_to="the schedule calculator",
)
PAYMENTS = Layout(
    name="payments",
    title="Payments from a bank",
    published=False,
    key=("member", "bank_reference"),
    columns=(
        Column("RECEIVED_ON", "received_date", Kind.DATE, "The day that the money arrived."),
        Column("MEMBER", "member", Kind.CODE, "The paying member's code."),
        money("AMOUNT_PHP", "amount_php", "The amount, in pesos and whole centavos."),
        Column(
            "BANK_REFERENCE", "bank_reference", Kind.TEXT, "The bank's reference, which tells payments apart."
        ),
    ),
    subject="member",
    belongs_to="the page for importing a bank's file",
    tells_repeats=True,
)
OPENING = Layout(
    name="opening",
    title="Claims approved before this system",
    published=False,
    key=("reference", "customer"),
    columns=(
        Column(
            "REFERENCE", "reference", Kind.TEXT, "The claim's own reference. Give one row for each customer."
        ),
        *APPROVALS.columns[:4],
        CUSTOMER,
        money("SHARE_PHP", "share_php", "The customer's whole share of the claim."),
        Column(
            "FIRST_BILLED", "first_period", Kind.PERIOD, "Empty if it has not been billed yet.", nullable=True
        ),
        Column(
            "INSTALMENTS",
            "payments",
            Kind.NUMBER,
            "1 or 4, once it has been billed.",
            nullable=True,
            signed=False,
        ),
        money(
            "COLLECTED_PHP",
            "collected_php",
            "What was collected and paid out. Empty for none.",
            optional=True,
        ),
    ),
    subject="reference",
    belongs_to="the page for going live",
)
OUTAGE_HOURS = Layout(
    name="outage_hours",
    title="Outage hours",
    published=False,
    key=("quarter", "resource"),
    columns=(
        Column("QUARTER", "quarter", Kind.QUARTER, "The calendar quarter, such as 2026-Q1."),
        RESOURCE,
        Column(
            "FORCED_OUTAGE_HOURS", "forced_outage_hours", Kind.NUMBER, "Hours on forced outage.", signed=False
        ),
        Column("SERVICE_HOURS", "service_hours", Kind.NUMBER, "Hours in service.", signed=False),
    ),
)
_RESERVE_SERVICES = ("PRIMARY", "SECONDARY", "TERTIARY", "BLACK_START", "REACTIVE")
RESERVE_COSTS = Layout(
    name="reserve_costs",
    title="Reserve costs",
    published=False,
    key=("period", "service", "region", "provider", "hour", "caused_by"),
    columns=(
        PERIOD,
        Column(
            "SERVICE",
            "service",
            Kind.CHOICE,
            f"One of {', '.join(_RESERVE_SERVICES)}.",
            choices={name: name.lower() for name in _RESERVE_SERVICES},
        ),
        REGION,
        Column("PROVIDER", "provider", Kind.CODE, "The code of the participant that is paid for it."),
        money("COST_PHP", "amount_php", "The cost, in pesos and whole centavos."),
        Column(
            "COST_HOUR_ENDING",
            "hour",
            Kind.INSTANT,
            "The end of the hour that cost this, such as 2026-06-25 14:00. Empty for the whole period.",
            nullable=True,
            optional=True,
        ),
        Column(
            "CAUSED_BY",
            "caused_by",
            Kind.CODE,
            "Only for reactive support: TRANSMISSION, or a distribution utility's code.",
            nullable=True,
            optional=True,
        ),
        Column("CAUSE", "cause", Kind.TEXT, "What made it necessary.", nullable=True, optional=True),
    ),
    subject="provider",
    belongs_to="the page for importing reserve costs",
    tells_repeats=True,
)
_TRADING_CHECK = "the trading-amount check"
HOURLY_TRADING = Layout(
    name="hourly_trading",
    title="Hourly quantities and prices",
    published=False,
    key=("hour", "resource"),
    columns=(
        Column(
            "HOUR_ENDING",
            "hour",
            Kind.INSTANT,
            "The end of the hour in Manila time, such as 2021-05-26 01:00.",
        ),
        Column("TRADING_NODE", "resource", Kind.CODE, "The market trading node. Give a row for each hour."),
        Column("INITIAL_MW", "initial_mw", Kind.NUMBER, "The flow at the hour's start; negative for a load."),
        Column("TARGET_MW", "target_mw", Kind.NUMBER, "The target for the hour's end; negative for a load."),
        Column("BCQ_MWH", "bcq_mwh", Kind.NUMBER, "Bilateral contracts sold, less those bought; 0 if none."),
        Column("EX_ANTE_PRICE", "ex_ante_price", Kind.NUMBER, "In pesos per MWh.", pesos=True),
        Column(
            "EX_POST_MWH",
            "gross_ex_post_mwh",
            Kind.NUMBER,
            "The gross ex-post quantity: metered, as adjusted, before contracts; negative for a load.",
        ),
        Column("EX_POST_PRICE", "ex_post_price", Kind.NUMBER, "In pesos per MWh.", pesos=True),
        Column(
            "LINE_RENTAL_PHP",
            "line_rental_php",
            Kind.NUMBER,
            "The line rental trading amount: negative if the member pays it, and empty for none.",
            nullable=True,
            optional=True,
            pesos=True,
        ),
    ),
    belongs_to=_TRADING_CHECK,
)
OTHER_SUMS = Layout(
    name="other_sums",
    title="Other sums owed or owing",
    published=False,
    key=("period", "description"),
    columns=(
        replace(PERIOD, help="The billing period: 2021-06 runs from 26 May to 25 June 2021."),
        Column(
            "SUM_FOR", "description", Kind.TEXT, "What it is for, such as ancillary services or market fees."
        ),
        replace(money("OWED_TO_MEMBER_PHP", "owed_to_php", "What is added, or empty."), nullable=True),
        replace(money("OWED_BY_MEMBER_PHP", "owed_by_php", "What is deducted, or empty."), nullable=True),
    ),
    subject="description",
    belongs_to=_TRADING_CHECK,
    tells_repeats=True,
)
