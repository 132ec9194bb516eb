import codecs
from collections.abc import Iterable, Sequence

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from records.csv_text import write_csv


def csv_download(name: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> HttpResponse:
    headers = {
        "Content-Disposition": content_disposition_header(True, name),
        "Cache-Control": "private, no-store",
    }
    # Without the mark, Excel misreads ñ.
    response = HttpResponse(codecs.BOM_UTF8, "text/csv; charset=utf-8", headers=headers)
    write_csv(columns, rows, response)
    return response
