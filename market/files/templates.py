"""Blank files to fill in. They hold only the header, so that no example row is imported by mistake."""

import io

import xlsxwriter

from market.files.columns import Kind
from market.files.layouts import Layout

_LAST_ROW = 1_048_575
# Other columns are text, so that Excel leaves 2026-06 and codes with leading zeros as typed.
_CELL_FORMATS = {
    Kind.INTERVAL: "yyyy-mm-dd hh:mm",
    Kind.INSTANT: "yyyy-mm-dd hh:mm:ss",
    Kind.DATE: "yyyy-mm-dd",
    Kind.NUMBER: "General",
}


def template_csv(layout: Layout) -> bytes:
    # The byte-order mark makes Excel save the file as UTF-8, which keeps ñ and ₱.
    return (",".join(column.heading for column in layout.columns) + "\r\n").encode("utf-8-sig")


def template_xlsx(layout: Layout) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": layout.title})
        sheet = workbook.add_worksheet(layout.name)
        sheet.freeze_panes(1, 0)
        heading_format = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
        for position, column in enumerate(layout.columns):
            cell_format = workbook.add_format({"num_format": _CELL_FORMATS.get(column.kind, "@")})
            sheet.set_column(position, position, max(20, len(column.heading) + 4), cell_format)
            sheet.write_string(0, position, column.heading, heading_format)
            sheet.write_comment(0, position, "Optional. " * column.optional + column.help, {"x_scale": 2})
            if column.choices:
                allowed = list(dict.fromkeys(column.choices.values()))
                sheet.data_validation(
                    1, position, _LAST_ROW, position, {"validate": "list", "source": allowed}
                )
    return output.getvalue()
