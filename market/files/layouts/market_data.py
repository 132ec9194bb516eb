"""Our templates for the market data that is not published."""

from dataclasses import replace

from market.files.columns import Column, Kind
from market.files.layouts.common import (
    CATEGORY,
    CUSTOMER,
    INTERVAL,
    PERIOD,
    REGION,
    RESOURCE,
    SYSTEM,
    cost,
    measure,
)
from market.files.layouts.layout import Layout

# The list of units wants a fuel for each, and the register may have none.
NO_FUEL = "NOT_RECORDED"


QUANTITIES = Layout(
    name="quantities",
    title="Metered and contract quantities",
    published=False,
    key=("interval", "resource"),
    columns=(
        INTERVAL,
        RESOURCE,
        measure("GESQ_MWH", "gesq_mwh", "The metered quantity in the interval, in MWh."),
        Column(
            "BCQ_MWH",
            "bcq_mwh",
            Kind.NUMBER,
            "The contract quantity over all buyers, in MWh; 0 if none. "
            "Columns BCQ_MWH_<buyer> may stand for this one, and are summed.",
            nullable=True,
            summed=True,
        ),
        measure("ASIE_MWH", "asie_mwh", "Ancillary services incidental energy, in MWh; 0 if none."),
        measure("INITIAL_LOADING_MW", "initial_loading_mw", "The output at the interval's start, in MW."),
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
SNAPSHOTS = Layout(
    name="snapshots",
    title="Snapshots of generating systems",
    published=False,
    key=("interval", "system", "point", "kind"),
    columns=(
        INTERVAL,
        SYSTEM,
        Column("POINT_NAME", "point", Kind.CODE, "The trading node or scheduling point."),
        Column(
            "POINT_KIND",
            "kind",
            Kind.CHOICE,
            "NODE or SCHEDULING.",
            choices={"NODE": "NODE", "SCHEDULING": "SCHEDULING"},
        ),
        measure("SNAPSHOT_MW", "snapshot_mw", "The snapshot reading, in MW."),
    ),
    subject="system",
)
UNITS = Layout(
    name="units",
    title="Units and their fuels",
    published=False,
    key=("resource",),
    columns=(
        RESOURCE,
        Column("FUEL", "fuel", Kind.CODE, "The unit's fuel, such as OIL, LNG or COAL."),
        replace(
            SYSTEM,
            help="Only for a unit scheduled away from its trading node: its generating system.",
            nullable=True,
            optional=True,
        ),
    ),
)
COSTS = Layout(
    name="costs",
    title="Costs",
    published=False,
    key=("period", "resource", "category"),
    columns=(
        PERIOD,
        RESOURCE,
        CATEGORY,
        cost("FUEL_PHP_PER_MWH", "fuel_rate", "The fuel cost, in pesos per MWh."),
        cost("VOM_PHP_PER_MWH", "vom_rate", "The variable operating and maintenance cost, in pesos per MWh."),
        cost("STARTUP_PHP", "startup_php", "Start-up costs in the period, in pesos.", optional=True),
        cost("SHUTDOWN_PHP", "shutdown_php", "Shut-down costs in the period, in pesos.", optional=True),
    ),
)
CONSUMPTION = Layout(
    name="consumption",
    title="Consumption by interval",
    published=False,
    key=("interval", "region", "customer"),
    columns=(
        INTERVAL,
        REGION,
        CUSTOMER,
        Column("GESQ_MWH", "gesq_mwh", Kind.NUMBER, "The energy consumed in the interval, in MWh."),
    ),
    subject="customer",
)
PERIOD_TOTALS = Layout(
    name="period_totals",
    title="Consumption by billing period",
    published=False,
    key=("period", "customer"),
    columns=(
        PERIOD,
        CUSTOMER,
        Column("GESQ_MWH", "gesq_mwh", Kind.NUMBER, "The energy consumed in the whole period, in MWh."),
    ),
    subject="customer",
)
MEMBERSHIPS = Layout(
    name="memberships",
    title="Customers' direct members",
    published=False,
    key=("customer", "from_date"),
    columns=(
        CUSTOMER,
        Column("DIRECT_MEMBER", "member", Kind.CODE, "The direct member that is billed for the customer."),
        Column("FROM_DATE", "from_date", Kind.DATE, "The first day, such as 2026-06-26."),
        Column("TO_DATE", "to_date", Kind.DATE, "The last day, or empty if open-ended.", nullable=True),
    ),
    subject="customer",
    span=("from_date", "to_date"),
)
