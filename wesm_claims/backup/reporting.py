from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.management.base import CommandError
from django.db import Error as DatabaseError

from records.refusal import Refusal


@contextmanager
def failures_in_words(opening: str, path: Path) -> Iterator[None]:
    """Ends a command with the cause, and no traceback."""
    try:
        yield
    except Refusal as refusal:
        raise CommandError(f"{opening} {refusal}") from refusal
    except OSError as error:
        raise CommandError(f"{opening} Cannot use {path}: {error.strerror or error}.") from error
    except DatabaseError as error:
        reason = str(error).partition("\n")[0]
        raise CommandError(f"{opening} The database said: {reason}") from error
