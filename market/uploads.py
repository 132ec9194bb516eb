"""A file of one layout that a page takes: read by the one reader, previewed, then confirmed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl
import tablib
from django import forms
from django.core import signing
from django.http import HttpRequest
from import_export.resources import Resource
from import_export.results import RowResult

from accounts.access import user_of
from market.files import LAYOUTS, FileRefused, Table, read_file
from market.files.faults import UnknownLayout
from records import files, quarantine
from records.arrival import arrived_at
from records.models import StoredFile
from records.refusal import Refusal

_SALT = "billing.upload"


@dataclass(frozen=True)
class Rows:
    frame: pl.DataFrame
    notices: list[str]


def tables_of(stored: StoredFile, layout: str, *others: str) -> Iterator[Table]:
    """A refusal can come after some tables, so use none until the last is read."""
    wanted = f"This page takes the columns {', '.join(column.heading for column in LAYOUTS[layout].columns)}."
    try:
        with files.local_path(stored) as path:
            for table in read_file(path, stored.name):
                if table.layout.name not in (layout, *others):
                    raise Refusal("wrong_layout", f"{stored.name} holds “{table.layout.title}”. {wanted}")
                yield table
    except UnknownLayout:
        raise Refusal("file_refused", f"{stored.name} has no header that we know. {wanted}") from None
    except FileRefused as refusal:
        raise Refusal("file_refused", str(refusal)) from None


def rows_of(stored: StoredFile, layout: str) -> Rows:
    tables = list(tables_of(stored, layout))
    frame = pl.concat(table.frame for table in tables).drop("source").unique(maintain_order=True)
    if frame.is_empty():
        raise Refusal("file_empty", f"{stored.name} has a header but no rows.")
    return Rows(frame, [notice for table in tables for notice in table.notices])


def run_resource(resource: Resource, rows: Rows, *, dry_run: bool) -> list[tuple[dict[str, Any], RowResult]]:
    """Each row with its outcome. django-import-export would keep an unexpected error to itself."""
    dataset = tablib.Dataset(*rows.frame.rows(), headers=rows.frame.columns)
    result = resource.import_data(dataset, dry_run=dry_run, use_transactions=True)
    for error in [*result.base_errors, *(error for row in result.rows for error in row.errors)]:
        raise error.error
    return list(zip(rows.frame.to_dicts(), result.rows, strict=True))


class UploadForm(forms.Form):
    """A new file gives a preview. The preview's own form names the file that it showed."""

    file = forms.FileField(required=False, allow_empty_file=True)
    previewed = forms.CharField(widget=forms.HiddenInput, required=False)

    @staticmethod
    def token_for(stored: StoredFile) -> str:
        return signing.dumps(stored.pk, salt=_SALT)

    def clean_previewed(self) -> StoredFile | None:
        try:
            token = self.cleaned_data["previewed"]
            return StoredFile.objects.get(pk=signing.loads(token, salt=_SALT)) if token else None
        except (signing.BadSignature, StoredFile.DoesNotExist):
            raise forms.ValidationError("Upload the file again.") from None

    def clean(self) -> None:
        if not (self.errors or self.cleaned_data["file"] or self.cleaned_data["previewed"]):
            self.add_error("file", "Choose a file.")


def uploaded(request: HttpRequest, form: UploadForm) -> tuple[StoredFile, bool]:
    """The file, and whether its preview has been seen and confirmed."""
    if upload := form.cleaned_data["file"]:
        by, at = user_of(request), arrived_at(request)
        stored = quarantine.store(
            upload, name=upload.name, content_type="application/octet-stream", by=by, at=at
        )
        try:
            quarantine.scan_now(stored, at=at)
        except files.Quarantined as refusal:
            again = (
                "" if stored.is_infected else " Nothing was read from it. Send it again later for a preview."
            )
            raise files.Quarantined(refusal.code, refusal.message + again) from None
        return stored, False
    return form.cleaned_data["previewed"], True
