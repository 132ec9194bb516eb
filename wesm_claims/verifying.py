"""Everything that `verify` checks, for the command and for any program that must know."""

from collections.abc import Iterator

from billing.integrity import billing_faults
from records import chain, files
from records.integrity import file_faults, swapped_files

_NAMING_A_FILE = ("claim.scan_uploaded", "claim.quantities_uploaded", files.DOWNLOADED)


def faults(head: chain.Head | None = None) -> Iterator[str]:
    """One sentence for each fault. `head` is one that was taken earlier and kept elsewhere."""
    yield from chain.faults(head)
    yield from file_faults()
    yield from swapped_files(_NAMING_A_FILE)
    yield from billing_faults()
