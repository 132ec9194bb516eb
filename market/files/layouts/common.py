"""Columns that several layouts have."""

from dataclasses import replace

from market.files.columns import Column, Kind
from rulebook.categories import Category


def measure(heading: str, name: str, meaning: str, *, pesos: bool = False) -> Column:
    return Column(heading, name, Kind.NUMBER, meaning, nullable=True, pesos=pesos)


def cost(heading: str, name: str, meaning: str, *, optional: bool = False) -> Column:
    return Column(
        heading, name, Kind.NUMBER, meaning, nullable=optional, optional=optional, pesos=True, signed=False
    )


def money(heading: str, name: str, meaning: str, *, optional: bool = False) -> Column:
    return replace(cost(heading, name, meaning, optional=optional), whole_digits=12, whole_centavos=True)


INTERVAL = Column(
    "TIME_INTERVAL",
    "interval",
    Kind.INTERVAL,
    "The end of the five-minute interval in Manila time, such as 2026-06-25 14:05.",
)
REGION = Column(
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
REGION_NAME = replace(REGION, heading="REGION_NAME")
RESOURCE = Column("RESOURCE_NAME", "resource", Kind.CODE, "The unit's resource name in the market.")
CUSTOMER = Column("CUSTOMER", "customer", Kind.CODE, "The customer's code.")
PERIOD = Column(
    "BILLING_PERIOD", "period", Kind.PERIOD, "The billing period: 2026-06 runs from 26 May to 25 June 2026."
)
CATEGORY = Column(
    "CATEGORY",
    "category",
    Kind.CHOICE,
    f"The category of claim: {', '.join(Category)}.",
    choices={category.value.upper(): category.value for category in Category},
)
SYSTEM = Column("GENERATING_SYSTEM", "system", Kind.CODE, "The generating system, as in the list of units.")
