"""The four categories of claim (BSM 10.1.1) and the grounds on which an interval qualifies."""

from enum import StrEnum


class Category(StrEnum):
    """Listed from the highest priority down (BSM 10.1.2)."""

    INTERVENTION = "intervention"
    PRICE_MITIGATION = "price_mitigation"
    PRICE_SUBSTITUTION = "price_substitution"
    OUT_OF_MERIT = "out_of_merit"

    @property
    def label(self) -> str:
        return _DESCRIPTIONS[self][0]

    @property
    def clause(self) -> str:
        return f"BSM 10.1.1({_DESCRIPTIONS[self][1]})"

    @property
    def condition(self) -> str:
        return _DESCRIPTIONS[self][2]


_DESCRIPTIONS = {
    Category.INTERVENTION: (
        "Market intervention",
        "a",
        "The unit ran under a market intervention or suspension.",
    ),
    Category.PRICE_MITIGATION: (
        "Price mitigation",
        "d",
        "The unit ran on a qualifying fuel while the secondary price cap applied.",
    ),
    Category.PRICE_SUBSTITUTION: (
        "Price substitution",
        "c",
        "The unit was constrained on while prices were substituted because of congestion.",
    ),
    Category.OUT_OF_MERIT: (
        "Must-run or constrain-on",
        "b",
        "The System Operator ordered the unit to run out of merit.",
    ),
}


class Ground(StrEnum):
    """What decides an interval's formula. Category (b) has two grounds, the others one each."""

    INTERVENTION = "intervention"
    PRICE_MITIGATION = "price_mitigation"
    PRICE_SUBSTITUTION = "price_substitution"
    CONSTRAIN_ON = "constrain_on"
    MUST_RUN = "must_run"

    @property
    def label(self) -> str:
        return {"constrain_on": "Constrain-on", "must_run": "Must-run"}.get(self) or Category(self).label


INTERVENTION_INSTRUCTION = "MARKET INTERVENTION/SUSPENSION"
CONSTRAIN_ON_INSTRUCTION = "MOT RAISE"
MUST_RUN_INSTRUCTIONS = ("THERMAL LIMITS", "SYSTEM VOLTAGE", "REAL POWER BALANCING")
NO_INSTRUCTION = "NO INSTRUCTION"  # A validated discrepancy that strikes the instruction out.
ADMINISTERED_PRICE_FLAG = "AP"
SECONDARY_CAP_FLAG = "SEC"
