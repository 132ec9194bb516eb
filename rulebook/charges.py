"""What is billed beside claims."""

from enum import StrEnum

from rulebook.reserves import Service


class ChargeKind(StrEnum):
    """Stands where a claim has its category, so no value may be one of `Category`'s."""

    ADJUSTMENT = "adjustment"
    # Under causer pays, each named as its service is.
    PRIMARY = "primary"
    SECONDARY = "secondary"
    TERTIARY = "tertiary"
    BLACK_START = "black_start"
    REACTIVE = "reactive"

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


RESERVE_CHARGES = tuple(kind for kind in ChargeKind if kind.value in list(Service))
_DESCRIPTIONS = {
    ChargeKind.ADJUSTMENT: ("Adjustment", "WESM Rules 3.14.4.4", False),
    **{
        kind: (f"{Service(kind).label} (draft circular)", Service(kind).clause, True)
        for kind in RESERVE_CHARGES
    },
}
