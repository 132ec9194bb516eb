"""Writing many rows without making a model of each."""

from collections.abc import Iterable, Sequence

from django.db import connection
from django.db.models import Model
from psycopg.sql import SQL, Identifier


def copy_rows(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """One statement, so constraints and triggers hold as for an insert. Making `rows` may not query."""
    names = SQL(", ").join(map(Identifier, columns))
    statement = SQL("COPY {} ({}) FROM STDIN").format(Identifier(model._meta.db_table), names)
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)
