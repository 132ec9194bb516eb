import csv
import io
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from zipfile import ZIP_STORED

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from market.files import FileRefused
from tests.market.files.samples import QUANTITIES, at, lines, ods, rows_of, unzipped, xls, xlsx, zipped

HEADER = QUANTITIES.split(",")
STAMP_STYLES = [
    lambda stamp: f"{stamp:%Y-%m-%d %H:%M}",
    lambda stamp: f"{stamp - timedelta(hours=8):%Y-%m-%dT%H:%M:%SZ}",
    lambda stamp: f"{stamp:%m/%d/%Y %I:%M:%S %p}",
    lambda stamp: f"{stamp:%d/%m/%Y %H:%M}",
    lambda stamp: f"{stamp:%B %d, %Y %H:%M}",
    lambda stamp: f"{(stamp - at('1899-12-30')) / timedelta(days=1):.8f}",
]
NUMBER_STYLES = [
    lambda number: f"{number.normalize():f}",
    lambda number: f"{number.normalize():,f}",
    lambda number: f"(₱{-number:,f})" if number < 0 else f"₱{number:,f}",
    lambda number: f"{number.normalize():f}".replace(".", ","),
    lambda number: f"{number.normalize():,f}".translate(str.maketrans(",.", ".,")),
    lambda number: f"{float(number):.17g}",
]
# This row leaves no doubt about the order of day and month, or about the decimal mark.
TELLING_ROW = (at("2026-03-25 10:05"), "TELLING", Decimal("0.5"), None, None, Decimal(0))

numbers = st.none() | st.builds(
    lambda digits, places: Decimal(digits).scaleb(-places),
    st.integers(1 - 10**9, 10**9 - 1),
    st.integers(0, 6),
)
stamps = st.integers(0, 200_000).map(lambda count: at("2025-01-01") + timedelta(minutes=5 * count))
tables = st.lists(
    st.tuples(stamps, st.sampled_from(["01TALA_G01", "PEÑA_U2", "007"]), numbers, numbers, numbers, numbers),
    max_size=6,
    unique_by=lambda row: row[:2],
).map(lambda rows: [*rows, TELLING_ROW])


def pick(data, *options):
    return data.draw(st.sampled_from(options))


@settings(max_examples=50, derandomize=True, deadline=None)
@given(tables, st.data())
def test_a_table_written_in_any_dialect_reads_back_equal(read, rows, data):
    stamp, number = pick(data, *STAMP_STYLES), pick(data, *NUMBER_STYLES)
    word = pick(data, str, str.lower, lambda text: f" {text.replace('_', ' ').title()} ")
    header = [word(heading) for heading in HEADER]
    body = [[stamp(row[0]), word(row[1]), *("" if n is None else number(n) for n in row[2:])] for row in rows]
    order = data.draw(st.permutations(range(len(HEADER))))
    extra = pick(data, [], [""] * len(HEADER), header, body[0])
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=pick(data, ",", ";", "\t"),
        quoting=pick(data, csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        lineterminator=pick(data, "\n", "\r\n", "\r"),
    )
    writer.writerows(pick(data, [], [["Peña Power, March"], []]))
    writer.writerows([line[n] for n in order] for line in [header, body[0], extra, *body[1:]] if line)
    encodings = ["utf-8", "utf-8-sig", "utf-16"] + ["cp1252"] * ("₱" not in text.getvalue())
    content = text.getvalue().encode(pick(data, *encodings))
    assert rows_of(read(pick(data, content, zipped({"a.csv": content})))) == [(*row, None) for row in rows]


@pytest.mark.parametrize("save", [xlsx, xls, ods])
@settings(max_examples=6, derandomize=True, deadline=None)
@given(tables)
def test_a_table_saved_in_a_workbook_reads_back_equal(read, save, rows):
    cells = [[float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]
    assert rows_of(read(save({"S": [HEADER, *cells]}))) == [(*row, None) for row in rows]


TEXT = lines(QUANTITIES, '3/14/2026 10:05,A,"1,234.5",0,0,12', "3/14/2026 10:10,A,1,0,0,12", "EOF").encode()
SHEETS = {"S": [HEADER, [at("2026-03-14 10:05"), "A", 1.5, 0, 0, 12]]}
edits = st.lists(
    st.tuples(
        st.integers(0, 999),
        st.integers(0, 9),
        st.binary(max_size=3) | st.sampled_from([b'"', b",", b"\n", b"9"]),
    ),
    min_size=1,
    max_size=3,
)


def damage(content, edits):
    for thousandths, removed, inserted in edits:
        start = len(content) * thousandths // 1000
        content = content[:start] + inserted + content[start + removed :]
    return content


@settings(max_examples=80, derandomize=True, deadline=None)
@given(edits)
def test_damaged_text_gives_a_result_or_a_refusal_that_no_exception_caused(read_all, edits):
    try:
        read_all(damage(TEXT, edits))
    except FileRefused as refused:
        cause = refused.__cause__
    else:
        cause = None
    assert cause is None


@pytest.mark.parametrize("save", [xlsx, xls, ods, lambda _: zipped({"a.csv": TEXT}, ZIP_STORED)])
@settings(max_examples=30, derandomize=True, deadline=None)
@given(edits)
def test_damaged_containers_give_a_result_or_a_refusal(read_all, save, edits):
    with suppress(FileRefused):
        read_all(damage(save(SHEETS), edits))


@pytest.mark.parametrize(("save", "part"), [(xlsx, "xl/worksheets/sheet1.xml"), (ods, "content.xml")])
@settings(max_examples=30, derandomize=True, deadline=None)
@given(edits)
def test_a_damaged_sheet_in_a_sound_zip_gives_a_result_or_a_refusal(read_all, save, part, edits):
    parts = unzipped(save(SHEETS))
    with suppress(FileRefused):
        read_all(zipped(parts | {part: damage(parts[part], edits)}))
