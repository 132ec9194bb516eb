"""What is billed beside claims."""

from enum import StrEnum


class ChargeKind(StrEnum):
    """Stands where a claim has its category, so no value may be one of `Category`'s."""

    ADJUSTMENT = "adjustment"

    @property
    def label(self) -> str:
        return _DESCRIPTIONS[self][0]

    @property
    def clause(self) -> str:
        return _DESCRIPTIONS[self][1]

    @property
    def follows_switches(self) -> bool:
        """Whether a payer's line goes to its direct member (BSM 10.4.6), or stays with the party named."""
        return _DESCRIPTIONS[self][2]


_DESCRIPTIONS = {ChargeKind.ADJUSTMENT: ("Adjustment", "WESM Rules 3.14.4.4", False)}
