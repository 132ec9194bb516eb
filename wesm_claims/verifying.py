"""Everything that `verify` checks, for the command and for any program that must know."""

from collections.abc import Iterator

from billing.integrity import billing_faults
from records.integrity import file_faults


def faults(head: object = None) -> Iterator[str]:
    """One sentence for each fault."""
    yield from file_faults()
    yield from billing_faults()
