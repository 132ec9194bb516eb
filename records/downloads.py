"""Responses that save what was just made as a file, or say why a file cannot be had."""

import codecs
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from http import HTTPStatus
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.http import content_disposition_header

from records.csv_text import write_csv
from records.files import Quarantined
from records.scans import XLSX
from records.workbooks import Sheet, workbook


def explains_quarantine(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    @wraps(view)
    def explaining(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            return view(request, *args, **kwargs)
        except Quarantined as refusal:
            return render(
                request, "records/quarantined.html", {"refusal": refusal}, status=HTTPStatus.CONFLICT
            )

    return explaining


def attachment(name: str, content: bytes, content_type: str) -> HttpResponse:
    headers = {
        "Content-Disposition": content_disposition_header(True, name),
        "Cache-Control": "private, no-store",
    }
    return HttpResponse(content, content_type, headers=headers)


def csv_download(name: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> HttpResponse:
    # Without the mark, Excel misreads ñ.
    response = attachment(name, codecs.BOM_UTF8, "text/csv; charset=utf-8")
    write_csv(columns, rows, response)
    return response


def workbook_download(name: str, *sheets: Sheet) -> HttpResponse:
    return attachment(name, workbook(*sheets), XLSX)
