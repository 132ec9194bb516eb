"""Every layout that the reader knows: IEMOP's published files, then our own templates."""

from dataclasses import dataclass, replace

import polars as pl

from market.files.columns import Column, Kind
from rulebook.categories import Category

PRICE_FLAGS = ("OK", "PSM", "AP", "SEC")
INSTRUCTION_CATEGORIES = (
    "MOT RAISE",
    "THERMAL LIMITS",
    "SYSTEM VOLTAGE",
    "REAL POWER BALANCING",
    "MARKET INTERVENTION/SUSPENSION",
    "NO INSTRUCTION",  # Only in a validated discrepancy.
)
DISCREPANCY_REMARK = "DISCREPANCY REPORTED BY TP"
# The list of units wants a fuel for each, and the register may have none.
NO_FUEL = "NOT_RECORDED"


@dataclass(frozen=True)
class Marker:
    """A Boolean column of the frame, true where another column has a given value."""

    name: str
    column: str
    value: str


@dataclass(frozen=True)
class Layout:
    name: str
    title: str
    published: bool
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    subject: str = "resource"  # what a summary counts as resources
    marker: Marker | None = None
    span: tuple[str, str] | None = None  # first and last date; one subject's spans may not overlap
    other_section: str = ""  # a line that opens a section which holds no rows of this layout
    belongs_to: str = ""  # where to take a file that is not market data
    tells_repeats: bool = False  # a row that is repeated may be meant twice
    yields: bool = False  # its columns are only extras in a header that resembles another layout

    @property
    def schema(self) -> dict[str, pl.DataType]:
        schema = {column.name: column.dtype for column in self.columns}
        return schema | ({self.marker.name: pl.Boolean()} if self.marker else {})

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema | {"source": pl.String()})

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


def _measure(heading: str, name: str, meaning: str, *, pesos: bool = False) -> Column:
    return Column(heading, name, Kind.NUMBER, meaning, nullable=True, pesos=pesos)


def _cost(heading: str, name: str, meaning: str, *, optional: bool = False) -> Column:
    return Column(
        heading, name, Kind.NUMBER, meaning, nullable=optional, optional=optional, pesos=True, signed=False
    )


def _money(heading: str, name: str, meaning: str, *, optional: bool = False) -> Column:
    return replace(_cost(heading, name, meaning, optional=optional), whole_digits=12, whole_centavos=True)


_INTERVAL = Column(
    "TIME_INTERVAL",
    "interval",
    Kind.INTERVAL,
    "The end of the five-minute interval in Manila time, such as 2026-06-25 14:05.",
)
_REGION = Column(
    "REGION",
    "region",
    Kind.CHOICE,
    "LUZON, VISAYAS or MINDANAO.",
    choices={
        "LUZON": "LUZON",
        "VISAYAS": "VISAYAS",
        "MINDANAO": "MINDANAO",
        "CLUZ": "LUZON",
        "CVIS": "VISAYAS",
        "CMIN": "MINDANAO",
    },
)
_REGION_NAME = replace(_REGION, heading="REGION_NAME")
_RESOURCE = Column("RESOURCE_NAME", "resource", Kind.CODE, "The unit's resource name in the market.")
_CUSTOMER = Column("CUSTOMER", "customer", Kind.CODE, "The customer's code.")
_PERIOD = Column(
    "BILLING_PERIOD", "period", Kind.PERIOD, "The billing period: 2026-06 runs from 26 May to 25 June 2026."
)
_CATEGORY = Column(
    "CATEGORY",
    "category",
    Kind.CHOICE,
    f"The category of claim: {', '.join(Category)}.",
    choices={category.value.upper(): category.value for category in Category},
)
_SYSTEM = Column("GENERATING_SYSTEM", "system", Kind.CODE, "The generating system, as in the list of units.")

_PRICES = Layout(
    name="prices",
    title="Prices and schedules",
    published=True,
    key=("interval", "resource"),
    columns=(
        _INTERVAL,
        _REGION_NAME,
        _RESOURCE,
        Column("PRICING_FLAG", "flag", Kind.CODE, "How the price was set.", known=PRICE_FLAGS),
        _measure("LMP", "lmp", "The locational marginal price, in pesos per MWh.", pesos=True),
        _measure("SCHED_MW", "sched_mw", "The schedule in MW; negative for a load."),
    ),
)
_CONSTRAINED_ON = Layout(
    name="constrained_on",
    title="Constrained-on generators",
    published=True,
    key=("interval", "resource"),
    columns=(
        _INTERVAL,
        _REGION_NAME,
        _RESOURCE,
        Column("RESOURCE_TYPE", "resource_type", Kind.CODE, "G for a generator.", nullable=True),
        _measure("CLEARED_PRICE", "cleared_price", "The cleared price, in pesos per MWh.", pesos=True),
    ),
)
_INSTRUCTIONS = Layout(
    name="instructions",
    title="System Operator instructions",
    published=True,
    key=("interval", "resource", "discrepancy"),
    columns=(
        _INTERVAL,
        _REGION,
        _RESOURCE,
        _measure("SO_MW_INSTRUCTION", "instruction_mw", "The output ordered, in MW."),
        Column("CATEGORY", "category", Kind.PHRASE, "Why it was ordered.", known=INSTRUCTION_CATEGORIES),
        Column(
            "MO_REMARKS",
            "remarks",
            Kind.PHRASE,
            f"{DISCREPANCY_REMARK} marks a validated discrepancy.",
            nullable=True,
        ),
    ),
    marker=Marker("discrepancy", "remarks", DISCREPANCY_REMARK),
)
_CAPACITY = Layout(
    name="capacity",
    title="Registered capacity",
    published=True,
    key=("day", "resource"),
    columns=(
        Column("TRADING_DAY_ID", "day", Kind.DATE, "The trading day of the list, such as 20260625."),
        Column("TP_NAME", "participant", Kind.CODE, "The trading participant that owns the unit."),
        _RESOURCE,
        _measure("MAXIMUM_CAPACITY", "capacity_mw", "The registered capacity, in MW."),
    ),
    other_section="RESOURCE_INACTIVE",
)
_DISPATCH_REPORT = Layout(
    name="dispatch_report",
    title="Dispatch instruction report",
    published=True,
    key=("resource", "instruction", "issued_at", "from_mw", "to_mw", "category", "remarks"),
    columns=(
        replace(_RESOURCE, heading="UNIT"),
        Column("INSTRUCTION", "instruction", Kind.PHRASE, "What the unit was told to do."),
        Column("INSTRUCTION_TIME", "issued_at", Kind.INSTANT, "When it was told, in Manila time."),
        _measure("MW_FROM", "from_mw", "The output before, in MW."),
        _measure("MW_TO", "to_mw", "The output ordered, in MW."),
        Column("CATEGORY", "category", Kind.PHRASE, "The System Operator's category.", nullable=True),
        Column("REMARKS", "remarks", Kind.TEXT, "The System Operator's remarks.", nullable=True),
    ),
)
_QUANTITIES = Layout(
    name="quantities",
    title="Metered and contract quantities",
    published=False,
    key=("interval", "resource"),
    columns=(
        _INTERVAL,
        _RESOURCE,
        _measure("GESQ_MWH", "gesq_mwh", "The metered quantity in the interval, in MWh."),
        Column(
            "BCQ_MWH",
            "bcq_mwh",
            Kind.NUMBER,
            "The contract quantity over all buyers, in MWh; 0 if none. "
            "Columns BCQ_MWH_<buyer> may stand for this one, and are summed.",
            nullable=True,
            summed=True,
        ),
        _measure("ASIE_MWH", "asie_mwh", "Ancillary services incidental energy, in MWh; 0 if none."),
        _measure("INITIAL_LOADING_MW", "initial_loading_mw", "The output at the interval's start, in MW."),
        Column(
            "PRICE_PHP_PER_MWH",
            "price",
            Kind.NUMBER,
            "The settlement price. Leave it empty to use the published price.",
            nullable=True,
            optional=True,
            pesos=True,
        ),
    ),
)
_SNAPSHOTS = Layout(
    name="snapshots",
    title="Snapshots of generating systems",
    published=False,
    key=("interval", "system", "point", "kind"),
    columns=(
        _INTERVAL,
        _SYSTEM,
        Column("POINT_NAME", "point", Kind.CODE, "The trading node or scheduling point."),
        Column(
            "POINT_KIND",
            "kind",
            Kind.CHOICE,
            "NODE or SCHEDULING.",
            choices={"NODE": "NODE", "SCHEDULING": "SCHEDULING"},
        ),
        _measure("SNAPSHOT_MW", "snapshot_mw", "The snapshot reading, in MW."),
    ),
    subject="system",
)
_UNITS = Layout(
    name="units",
    title="Units and their fuels",
    published=False,
    key=("resource",),
    columns=(
        _RESOURCE,
        Column("FUEL", "fuel", Kind.CODE, "The unit's fuel, such as OIL, LNG or COAL."),
        replace(
            _SYSTEM,
            help="Only for a unit scheduled away from its trading node: its generating system.",
            nullable=True,
            optional=True,
        ),
    ),
)
_COSTS = Layout(
    name="costs",
    title="Costs",
    published=False,
    key=("period", "resource", "category"),
    columns=(
        _PERIOD,
        _RESOURCE,
        _CATEGORY,
        _cost("FUEL_PHP_PER_MWH", "fuel_rate", "The fuel cost, in pesos per MWh."),
        _cost(
            "VOM_PHP_PER_MWH", "vom_rate", "The variable operating and maintenance cost, in pesos per MWh."
        ),
        _cost("STARTUP_PHP", "startup_php", "Start-up costs in the period, in pesos.", optional=True),
        _cost("SHUTDOWN_PHP", "shutdown_php", "Shut-down costs in the period, in pesos.", optional=True),
    ),
)
_CONSUMPTION = Layout(
    name="consumption",
    title="Consumption by interval",
    published=False,
    key=("interval", "region", "customer"),
    columns=(
        _INTERVAL,
        _REGION,
        _CUSTOMER,
        Column("GESQ_MWH", "gesq_mwh", Kind.NUMBER, "The energy consumed in the interval, in MWh."),
    ),
    subject="customer",
)
_PERIOD_TOTALS = Layout(
    name="period_totals",
    title="Consumption by billing period",
    published=False,
    key=("period", "customer"),
    columns=(
        _PERIOD,
        _CUSTOMER,
        Column("GESQ_MWH", "gesq_mwh", Kind.NUMBER, "The energy consumed in the whole period, in MWh."),
    ),
    subject="customer",
)
_MEMBERSHIPS = Layout(
    name="memberships",
    title="Customers' direct members",
    published=False,
    key=("customer", "from_date"),
    columns=(
        _CUSTOMER,
        Column("DIRECT_MEMBER", "member", Kind.CODE, "The direct member that is billed for the customer."),
        Column("FROM_DATE", "from_date", Kind.DATE, "The first day, such as 2026-06-26."),
        Column("TO_DATE", "to_date", Kind.DATE, "The last day, or empty if open-ended.", nullable=True),
    ),
    subject="customer",
    span=("from_date", "to_date"),
)
_APPROVALS = Layout(
    name="approvals",
    title="Approved claims",
    published=False,
    key=("claimant", "category", "period", "approved_date"),
    columns=(
        Column("CLAIMANT", "claimant", Kind.CODE, "The trading participant that claimed."),
        _CATEGORY,
        _PERIOD,
        Column("APPROVED_ON", "approved_date", Kind.DATE, "The date of approval, such as 2026-08-25."),
        _money("APPROVED_PHP", "approved_php", "The amount approved, in pesos and whole centavos."),
    ),
    subject="claimant",
    belongs_to="the schedule calculator",
)
_PAYMENTS = Layout(
    name="payments",
    title="Payments from a bank",
    published=False,
    key=("member", "bank_reference"),
    columns=(
        Column("RECEIVED_ON", "received_date", Kind.DATE, "The day that the money arrived."),
        Column("MEMBER", "member", Kind.CODE, "The paying member's code."),
        _money("AMOUNT_PHP", "amount_php", "The amount, in pesos and whole centavos."),
        Column(
            "BANK_REFERENCE", "bank_reference", Kind.TEXT, "The bank's reference, which tells payments apart."
        ),
    ),
    subject="member",
    belongs_to="the page for importing a bank's file",
    tells_repeats=True,
)
_OPENING = Layout(
    name="opening",
    title="Claims approved before this system",
    published=False,
    key=("reference", "customer"),
    columns=(
        Column(
            "REFERENCE", "reference", Kind.TEXT, "The claim's own reference. Give one row for each customer."
        ),
        *_APPROVALS.columns[:4],
        _CUSTOMER,
        _money("SHARE_PHP", "share_php", "The customer's whole share of the claim."),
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
        _money(
            "COLLECTED_PHP",
            "collected_php",
            "What was collected and paid out. Empty for none.",
            optional=True,
        ),
    ),
    subject="reference",
    belongs_to="the page for going live",
)
_OUTAGE_HOURS = Layout(
    name="outage_hours",
    title="Outage hours",
    published=False,
    key=("quarter", "resource"),
    columns=(
        Column("QUARTER", "quarter", Kind.QUARTER, "The calendar quarter, such as 2026-Q1."),
        _RESOURCE,
        Column(
            "FORCED_OUTAGE_HOURS", "forced_outage_hours", Kind.NUMBER, "Hours on forced outage.", signed=False
        ),
        Column("SERVICE_HOURS", "service_hours", Kind.NUMBER, "Hours in service.", signed=False),
    ),
)
_RESERVE_SERVICES = ("PRIMARY", "SECONDARY", "TERTIARY", "BLACK_START", "REACTIVE")
_RESERVE_COSTS = Layout(
    name="reserve_costs",
    title="Reserve costs",
    published=False,
    key=("period", "service", "region", "provider", "hour", "caused_by"),
    columns=(
        _PERIOD,
        Column(
            "SERVICE",
            "service",
            Kind.CHOICE,
            f"One of {', '.join(_RESERVE_SERVICES)}.",
            choices={name: name.lower() for name in _RESERVE_SERVICES},
        ),
        _REGION,
        Column("PROVIDER", "provider", Kind.CODE, "The code of the participant that is paid for it."),
        _money("COST_PHP", "amount_php", "The cost, in pesos and whole centavos."),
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
_HOURLY_TRADING = Layout(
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
_OTHER_SUMS = Layout(
    name="other_sums",
    title="Other sums owed or owing",
    published=False,
    key=("period", "description"),
    columns=(
        replace(_PERIOD, help="The billing period: 2021-06 runs from 26 May to 25 June 2021."),
        Column(
            "SUM_FOR", "description", Kind.TEXT, "What it is for, such as ancillary services or market fees."
        ),
        replace(_money("OWED_TO_MEMBER_PHP", "owed_to_php", "What is added, or empty."), nullable=True),
        replace(_money("OWED_BY_MEMBER_PHP", "owed_by_php", "What is deducted, or empty."), nullable=True),
    ),
    subject="description",
    belongs_to=_TRADING_CHECK,
    tells_repeats=True,
)
_PARTICIPANTS = Layout(
    name="participants",
    title="Participants",
    published=False,
    key=("code",),
    columns=(
        Column("PARTICIPANT_CODE", "code", Kind.CODE, "As the market's data files write it."),
        Column("REGISTERED_NAME", "name", Kind.TEXT, "The company's name.", nullable=True),
        Column("NOTICE_ADDRESS", "address", Kind.TEXT, "Printed on notices.", nullable=True, optional=True),
    ),
    subject="code",
    belongs_to="the page for importing participants",
    yields=True,
)
_HOLIDAYS = Layout(
    name="holidays",
    title="Holidays and other calendar changes",
    published=False,
    key=("day",),
    columns=(
        Column("CALENDAR_DATE", "day", Kind.DATE, "The date, such as 2026-07-02."),
        Column(
            "BANKS",
            "status",
            Kind.CHOICE,
            "CLOSED for a holiday, or OPEN for a working day.",
            choices={"CLOSED": "CLOSED", "OPEN": "OPEN"},
        ),
        Column("REASON", "reason", Kind.TEXT, "Such as the proclamation. Shown wherever days are counted."),
    ),
    subject="day",
    belongs_to="the page for importing calendar changes",
    yields=True,
)

LAYOUTS: dict[str, Layout] = {
    layout.name: layout
    for layout in (
        _PRICES,
        _CONSTRAINED_ON,
        _INSTRUCTIONS,
        _CAPACITY,
        _DISPATCH_REPORT,
        _QUANTITIES,
        _SNAPSHOTS,
        _UNITS,
        _COSTS,
        _CONSUMPTION,
        _PERIOD_TOTALS,
        _MEMBERSHIPS,
        _APPROVALS,
        _PAYMENTS,
        _OPENING,
        _OUTAGE_HOURS,
        _RESERVE_COSTS,
        _HOURLY_TRADING,
        _OTHER_SUMS,
        _PARTICIPANTS,
        _HOLIDAYS,
    )
}
