"""Taking turns at work that spans several transactions."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection


@contextmanager
def turn(lock: tuple[int, int], *, wait: bool = True) -> Iterator[bool]:
    """Whether the turn is ours. PostgreSQL ends it by itself if the process dies."""
    take = "SELECT true FROM pg_advisory_lock(%s, %s)" if wait else "SELECT pg_try_advisory_lock(%s, %s)"
    with connection.cursor() as cursor:
        cursor.execute(take, lock)
        (ours,) = cursor.fetchone()
        try:
            yield ours
        finally:
            if ours:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", lock)
