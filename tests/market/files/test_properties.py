import csv
import io
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal
from random import Random
from zipfile import ZIP_STORED

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from market.files import LAYOUTS, FileRefused
from market.files.columns import Kind
from tests.market.files.samples import QUANTITIES, at, lines, ods, unzipped, xls, xlsx, zipped

HEADER = QUANTITIES.split(",")
ROUNDS = 5  # for each layout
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
DAY_STYLES = [
    "%Y-%m-%d",
    "%Y%m%d",
    "%m/%d/%Y",
    "%d/%m/%Y",
    "%B %d, %Y",
    "%d-%b-%Y",
]  # in the order of the stamps'
WORD_STYLES = [str, str.lower, lambda text: f" {text.replace('_', ' ').title()} "]
WORDS = {
    Kind.CODE: ["01TALA_G01", "PEÑA_U2", "007"],
    Kind.PHRASE: ["RAISE LOAD", "ON/OFF"],
    Kind.TEXT: ["Peña, Inc.; 2nd\tfloor", 'The "Big" , Co.', "Two\nlines", "0012"],
    Kind.PERIOD: ["2026-03", "2025-12"],
    Kind.QUARTER: ["2026-Q1", "2025-Q4"],
}


def random_value(random, column, *, telling):
    """A telling value leaves no doubt about the order of day and month, or about the decimal mark."""
    if column.nullable and not telling and random.random() < 0.25:
        return None
    stamp = (
        at("2026-03-25 10:05")
        if telling
        else at("2025-01-01") + timedelta(minutes=5 * random.randrange(200_000))
    )
    match column.kind:
        case Kind.INTERVAL | Kind.INSTANT:
            return stamp
        case Kind.DATE:
            return stamp.date()
        case Kind.NUMBER if telling:
            return Decimal("0.5")
        case Kind.NUMBER:
            digits = random.randrange(-(10**9) * column.signed + 1, 10**9)
            return Decimal(digits).scaleb(-random.randint(0, 2 if column.whole_centavos else 6))
    return random.choice([*column.choices.values()] or column.known or WORDS[column.kind])


def random_table(random, layout):
    """Rows with distinct keys. Where spans may not overlap, each subject has one."""
    rows = {}
    for number in range(random.randint(1, 7)):
        row = {column.name: random_value(random, column, telling=not number) for column in layout.columns}
        if layout.span and row[layout.span[1]]:
            row |= zip(layout.span, sorted(row[name] for name in layout.span), strict=True)
        key = [layout.subject] if layout.span else layout.key
        rows.setdefault(tuple(row.get(name) for name in key), tuple(row.values()))
    return list(rows.values())


def as_text(random, layout, rows):
    """The table in a random dialect of CSV."""
    dates, number, word = (
        random.randrange(len(STAMP_STYLES)),
        *map(random.choice, (NUMBER_STYLES, WORD_STYLES)),
    )

    def written(column, value):
        if value is None or column.kind is Kind.TEXT:
            return value
        if isinstance(value, datetime):
            return STAMP_STYLES[dates](value)
        if column.kind is Kind.DATE:
            return value.strftime(DAY_STYLES[dates])
        return number(value) if column.kind is Kind.NUMBER else word(value)

    header = [word(column.heading) for column in layout.columns]
    body = [list(map(written, layout.columns, row)) for row in rows]
    order = random.sample(range(len(header)), len(header))
    extra = random.choice([[], [""] * len(header), header, body[0]])
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=random.choice(",;\t"),
        quoting=random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=random.choice(["\n", "\r\n"] + ["\r"] * ("\\n" not in str(rows))),
    )
    writer.writerows(random.choice([[], [["Peña Power, March"], []]]))
    writer.writerows([line[n] for n in order] for line in [header, body[0], extra, *body[1:]] if line)
    encodings = ["utf-8", "utf-8-sig", "utf-16"] + ["cp1252"] * ("₱" not in text.getvalue())
    return text.getvalue().encode(random.choice(encodings))


def values_of(table):
    return table.frame.select(column.name for column in table.layout.columns).rows()


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_table_written_in_any_dialect_reads_back_equal(read, name):
    layout = LAYOUTS[name]
    for seed in range(ROUNDS):
        rows = random_table(random := Random(f"{name} {seed}"), layout)
        content = as_text(random, layout, rows)
        table = read(random.choice([content, zipped({"a.csv": content})]))
        assert (table.layout, values_of(table)) == (layout, rows), content


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_every_layout_saved_in_a_workbook_reads_back_equal(read_all, save):
    random = Random(save.__name__)
    tables = {name: random_table(random, layout) for name, layout in LAYOUTS.items()}
    sheets = {
        name: [
            [column.heading for column in LAYOUTS[name].columns],
            *([float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows),
        ]
        for name, rows in tables.items()
    }
    assert {table.layout.name: values_of(table) for table in read_all(save(sheets))} == tables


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
@given(edits, st.sampled_from(list(LAYOUTS.values())), st.integers(0, 999).map(Random))
def test_damaged_text_gives_a_result_or_a_refusal_that_no_exception_caused(read_all, edits, layout, random):
    try:
        read_all(damage(as_text(random, layout, random_table(random, layout)), edits))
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
