"""Putting back rows and files that real operations made, which is far quicker than making them again."""

from pathlib import Path

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection

from records import files
from records.models import StoredFile

_SET_UP_BY_MIGRATION = ("auth", "contenttypes")


class Snapshot:
    """Take it in a database that was empty before. Sequences never go back, so its keys stay free."""

    def __init__(self):
        tables = [
            model._meta.db_table
            for model in apps.get_models(include_auto_created=True)
            if model._meta.app_label not in _SET_UP_BY_MIGRATION
        ]
        self.rows = {}
        with connection.cursor() as cursor:
            for table in tables:
                cursor.execute(f"SELECT json_agg(whole)::text FROM {table} whole")
                if rows := cursor.fetchone()[0]:
                    self.rows[table] = rows
        self.files = {stored.key: files.read(stored) for stored in StoredFile.objects.all()}

    def restore(self):
        """Call it in a transaction, so that foreign keys are checked only at the end."""
        with connection.cursor() as cursor:
            for table, rows in self.rows.items():
                cursor.execute(
                    f"INSERT INTO {table} SELECT * FROM json_populate_recordset(NULL::{table}, %s)", [rows]
                )
        for key, content in self.files.items():
            path = Path(default_storage.path(key))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
