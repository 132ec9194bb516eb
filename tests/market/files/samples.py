"""Invented tables, and writers for the formats that people save them in."""

import io
from datetime import date, datetime
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import xlsxwriter

QUANTITIES = "TIME_INTERVAL,RESOURCE_NAME,GESQ_MWH,BCQ_MWH,ASIE_MWH,INITIAL_LOADING_MW"
PRICES = "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW"
INSTRUCTIONS = "TIME_INTERVAL,REGION,RESOURCE_NAME,SO_MW_INSTRUCTION,CATEGORY,MO_REMARKS"
COSTS = "BILLING_PERIOD,RESOURCE_NAME,CATEGORY,FUEL_PHP_PER_MWH,VOM_PHP_PER_MWH"
TOTALS = "BILLING_PERIOD,CUSTOMER,GESQ_MWH"
MEMBERSHIPS = "CUSTOMER,DIRECT_MEMBER,FROM_DATE,TO_DATE"
APPROVALS = "CLAIMANT,CATEGORY,BILLING_PERIOD,APPROVED_ON,APPROVED_PHP"
UNITS = "RESOURCE_NAME,FUEL\nTALA_G01,OIL\n"

at = datetime.fromisoformat


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def stamped(*stamps):
    return lines(QUANTITIES, *(f'"{stamp}",UNIT_{n},1,0,0,12' for n, stamp in enumerate(stamps)))


def rows_of(table):
    return table.frame.drop("source").rows()


def places(refused):
    return [(fault.row, fault.column, fault.value) for fault in refused.faults]


def zipped(files, method=ZIP_DEFLATED):
    output = io.BytesIO()
    with ZipFile(output, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def unzipped(content):
    with ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _cells(rows):
    return ((r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None)


def _is_error(value):
    return isinstance(value, str) and value.startswith("#")


def xlsx(sheets, hidden=(), **options):
    output = io.BytesIO()
    with xlsxwriter.Workbook(
        output, {"in_memory": True, "default_date_format": "m/d/yy h:mm"} | options
    ) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for row, column, value in _cells(rows):
                if _is_error(value):
                    sheet.write_formula(row, column, "=A1", None, value)
                else:
                    sheet.write(row, column, value)
    return output.getvalue()


def xls(sheets, hidden=()):
    pytest.importorskip("xlrd")
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for row, column, value in _cells(rows):
            if _is_error(value):
                sheet.row(row).set_cell_error(column, value)
            else:
                shown_as = "M/D/YY h:mm" if isinstance(value, date) else "General"
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=shown_as))
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def _ods_cell(value):
    if value is None:
        return "<table:table-cell/>"
    if _is_error(value):
        kind = 'table:formula="of:=[.A1]" office:value-type="float" office:value="0"'
    elif isinstance(value, date):
        kind = f'office:value-type="date" office:date-value="{value.isoformat()}"'
    elif isinstance(value, str):
        kind = 'office:value-type="string"'
    else:
        kind, value = f'office:value-type="float" office:value="{value!r}"', f"{value:,.0f}"
    return f"<table:table-cell {kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"


def ods(sheets, hidden=()):
    """Pads rows and sheets to their full size with repeated empty cells, as LibreOffice does."""
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{"hidden" if name in hidden else "shown"}">'
        + "".join(
            f"<table:table-row>{''.join(map(_ods_cell, row))}{padding}</table:table-row>" for row in rows
        )
        + f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row></table:table>'
        for name, rows in sheets.items()
    )
    namespaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    content = (
        f"<office:document-content {namespaces}><office:automatic-styles>"
        '<style:style style:name="hidden"><style:table-properties table:display="false"/></style:style>'
        f"</office:automatic-styles><office:body><office:spreadsheet>{tables}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})
