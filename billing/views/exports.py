"""An issued run, for the operator's settlement system and its archive."""

import shutil
import zipfile
from collections.abc import Iterator
from itertools import islice
from tempfile import TemporaryFile
from typing import IO

from django.contrib import messages
from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from accounts.pages import actor, needs
from billing.models import Run
from billing.queries.lines import billed_lines
from billing.queries.runs import rendering
from records import audit, files
from records.downloads import csv_download, workbook_download
from records.workbooks import Sheet

_LINE_COLUMNS = (
    *(
        "run",
        "statement",
        "billed_to",
        "claim",
        "claimant",
        "category",
        "claim_period",
        "customer",
        "member_then",
    ),
    *(
        "billing_period",
        "instalment",
        "instalments",
        "due_date",
        "amount_php",
        "rate_impact_php_per_kwh",
        "note",
    ),
)
_TOTAL_COLUMNS = (
    "notice",
    "side",
    "party",
    "name",
    "brought_forward_php",
    "amount_php",
    "balance_php",
    "due_date",
)
_ROWS_ON_A_SHEET = 1_000_000  # Excel holds no more than 1,048,576.


def _lines(run: Run) -> Iterator[tuple[object, ...]]:
    for line in billed_lines(run.lines.all()):
        impact = line.rate_impact and round(line.rate_impact, 9)
        yield (run.number, run.kind, *line[:12], impact, line.note)


def _totals(run: Run) -> Iterator[tuple[object, ...]]:
    for each in run.statements.select_related("party", "notice"):
        who = (each.notice.number, each.side, each.party.code, each.party_name)
        yield (*who, each.brought_forward_php, each.total_php, each.balance_php, run.due_date)


@require_safe
@needs("billing.view_run")
def export(request: HttpRequest, run_id: int, extension: str) -> HttpResponseBase:
    run = get_object_or_404(Run.objects.exclude(issued_at=None), pk=run_id)
    name = f"{run.number} {run.period} {run.kind}.{extension}"
    if extension == "csv":
        return csv_download(name, _LINE_COLUMNS, _lines(run))
    if extension == "xlsx":
        lines, starts = _lines(run), range(0, max(run.line_count, 1), _ROWS_ON_A_SHEET)
        sheets = [
            Sheet(f"Lines {n}" if start else "Lines", _LINE_COLUMNS, islice(lines, _ROWS_ON_A_SHEET))
            for n, start in enumerate(starts, 1)
        ]
        return workbook_download(name, Sheet("Totals", _TOTAL_COLUMNS, _totals(run)), *sheets)
    if extension != "zip":
        raise Http404
    done, count = rendering(run)
    if done < count:
        messages.warning(request, "The zip is ready once every PDF has been made.")
        return redirect("billing:run", run_id)
    content = _zipped(run)
    audit.record(files.DOWNLOADED, run, **actor(request), name=name, notices=count)
    return files.as_attachment(content, name=name, content_type="application/zip")


def _zipped(run: Run) -> IO[bytes]:
    content = TemporaryFile()  # noqa: SIM115 - the response closes it.
    with zipfile.ZipFile(content, "w") as archive:
        for each in run.statements.select_related("party", "notice__rendered__file"):
            name = f"{each.side}s/{each.notice.number} {files.display_name(each.party.code)}.pdf"
            with (
                default_storage.open(each.notice.rendered.file.key) as pdf,
                archive.open(name, "w") as member,
            ):
                shutil.copyfileobj(pdf, member)
        archive.writestr(
            "lines.csv", csv_download("", _LINE_COLUMNS, _lines(run)).content, zipfile.ZIP_DEFLATED
        )
    content.seek(0)
    return content
