"""IEMOP's published files."""

from dataclasses import replace

from market.files.columns import Column, Kind
from market.files.layouts.common import INTERVAL, REGION, REGION_NAME, RESOURCE, measure
from market.files.layouts.layout import Layout, Marker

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

PRICES = Layout(
    name="prices",
    title="Prices and schedules",
    published=True,
    key=("interval", "resource"),
    columns=(
        INTERVAL,
        REGION_NAME,
        RESOURCE,
        Column("PRICING_FLAG", "flag", Kind.CODE, "How the price was set.", known=PRICE_FLAGS),
        measure("LMP", "lmp", "The locational marginal price, in pesos per MWh.", pesos=True),
        measure("SCHED_MW", "sched_mw", "The schedule in MW; negative for a load."),
    ),
)
CONSTRAINED_ON = Layout(
    name="constrained_on",
    title="Constrained-on generators",
    published=True,
    key=("interval", "resource"),
    columns=(
        INTERVAL,
        REGION_NAME,
        RESOURCE,
        Column("RESOURCE_TYPE", "resource_type", Kind.CODE, "G for a generator.", nullable=True),
        measure("CLEARED_PRICE", "cleared_price", "The cleared price, in pesos per MWh.", pesos=True),
    ),
)
INSTRUCTIONS = Layout(
    name="instructions",
    title="System Operator instructions",
    published=True,
    key=("interval", "resource", "discrepancy"),
    columns=(
        INTERVAL,
        REGION,
        RESOURCE,
        measure("SO_MW_INSTRUCTION", "instruction_mw", "The output ordered, in MW."),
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
CAPACITY = Layout(
    name="capacity",
    title="Registered capacity",
    published=True,
    key=("day", "resource"),
    columns=(
        Column("TRADING_DAY_ID", "day", Kind.DATE, "The trading day of the list, such as 20260625."),
        Column("TP_NAME", "participant", Kind.CODE, "The trading participant that owns the unit."),
        RESOURCE,
        measure("MAXIMUM_CAPACITY", "capacity_mw", "The registered capacity, in MW."),
    ),
    other_section="RESOURCE_INACTIVE",
)
DISPATCH_REPORT = Layout(
    name="dispatch_report",
    title="Dispatch instruction report",
    published=True,
    key=("resource", "instruction", "issued_at", "from_mw", "to_mw", "category", "remarks"),
    columns=(
        replace(RESOURCE, heading="UNIT"),
        Column("INSTRUCTION", "instruction", Kind.PHRASE, "What the unit was told to do."),
        Column("INSTRUCTION_TIME", "issued_at", Kind.INSTANT, "When it was told, in Manila time."),
        measure("MW_FROM", "from_mw", "The output before, in MW."),
        measure("MW_TO", "to_mw", "The output ordered, in MW."),
        Column("CATEGORY", "category", Kind.PHRASE, "The System Operator's category.", nullable=True),
        Column("REMARKS", "remarks", Kind.TEXT, "The System Operator's remarks.", nullable=True),
    ),
)
