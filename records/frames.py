"""A way round a slow spot of CPython, which only its latest releases mend.

Frames live in 16 kB blocks, and a block is unmapped as soon as its first frame returns. A hot call that falls
on the edge of one maps and unmaps it each time, so a deep library's speed depends on who calls it.
"""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def with_room(work: Callable[[], T]) -> T:
    """Calls `work` in a block that all its frames fit into."""
    return work()


# A frame of just over half a megabyte gets a block of a whole one. What is not used is never touched.
with_room.__code__ = with_room.__code__.replace(co_stacksize=2**16)
