"""Files that would take gigabytes or minutes, read in one process that is given neither."""

import json
import os
import re
import signal
import struct
import subprocess
import sys
import zlib
from pathlib import Path
from zipfile import ZIP_STORED

import pytest

from market.files.limits import GB, MB
from tests.market.files.samples import QUANTITIES, UNITS, at, ods, unzipped, xlsx, zipped

ROW = [at("2026-03-14 10:05"), "A", 1.5, 0, 0, 12]
SHEETS = {"S": [QUANTITIES.split(","), ROW]}
SHEET = "xl/worksheets/sheet1.xml"
MILLION = 1_000_000


def deflated(piece, times):
    """A piece repeated, for the cost of compressing it once."""
    packer = zlib.compressobj(wbits=-15)
    return (packer.compress(piece) + packer.flush(zlib.Z_FULL_FLUSH)) * times + packer.flush()


def bomb(megabytes, *, says_size=None, says_packed=None):
    """A zip of one CSV file, whose directory may misstate its sizes."""
    piece = UNITS.encode().ljust(MB, b"\n")
    packed, checksum = deflated(piece, megabytes), 0
    for _ in range(megabytes if megabytes < 100 else 0):  # A larger one is never read to its end.
        checksum = zlib.crc32(piece, checksum)
    archive = bytearray(zipped({"a.csv": packed}, ZIP_STORED))
    for method_at in (8, archive.rfind(b"PK\x01\x02") + 10):
        struct.pack_into("<H", archive, method_at, 8)
        sizes = (says_packed or len(packed), says_size or megabytes * MB)
        struct.pack_into("<III", archive, method_at + 6, checksum, *sizes)
    return bytes(archive)


def nested(levels):
    return zipped({"a.zip": nested(levels - 1)}) if levels > 1 else zipped({"a.csv": UNITS})


def png(side):
    """A blank square with transparency, the kind that takes most memory."""
    row = bytes(1 + 4 * side)
    checksum = (len(row) * side % 65521) << 16 | 1  # Adler-32 of zeros.
    pixels = b"\x78\x9c" + deflated(row * 100, side // 100) + struct.pack(">I", checksum)
    chunks = [b"IHDR" + struct.pack(">II5B", side, side, 8, 6, 0, 0, 0), b"IDAT" + pixels, b"IEND"]
    framed = (
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def with_rows(workbook, part, closing, rows):
    parts = unzipped(workbook)
    return zipped(parts | {part: parts[part].replace(closing, rows + closing)}, ZIP_STORED)


def xlsx_with(rows):
    return with_rows(xlsx(SHEETS), SHEET, b"</sheetData>", rows)


def hostile_files():
    """Each file's name, its bytes or the size of a sparse one, and what must come of it."""
    last = b"".join(b'<c r="%b1048576"><v>%d</v></c>' % (bytes([letter]), 46095) for letter in b"ABCDEF")
    unplaced = b"<row>%b</row>" % (b"<c><v>1</v></c>" * 1900) + b'<row r="1000000"><c><v>1</v></c></row>'
    return {
        "unlimited-sparse": (2 * GB + 1, "out of memory"),
        "data-sparse": (2 * GB + 1, "larger than 2 GB"),
        "data-sparse-within-the-limit": (2 * GB, "is not a table"),
        "data-bomb": (bomb(1900), "200 times its size"),
        "data-bomb-that-hides-its-size": (bomb(1900, says_size=1000), "damaged"),
        "data-bomb-that-pads-its-packed-size": (bomb(1900, says_packed=100 * MB), "damaged"),
        "data-many-small-bombs": (
            zipped({f"{n}.zip": small for small in [bomb(20)] for n in range(300)}),
            "200 times",
        ),
        "data-deep-zips": (nested(50), "more than 2 deep"),
        "data-2001-files": (zipped({f"{n}.csv": UNITS for n in range(2001)}), "more than 2,000 files"),
        "data-empty-rows-xlsx": (
            xlsx_with(b"".join(b'<row r="%d"/>' % (n + 3) for n in range(MILLION))),
            "^1 rows",
        ),
        "data-gap-xlsx": (xlsx_with(b'<row r="1048576">%b</row>' % last), "^2 rows"),
        "data-far-cell-xlsx": (
            xlsx_with(b'<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>'),
            "stray cells",
        ),
        "data-unplaced-cells-xlsx": (xlsx_with(unplaced), "stray cells"),
        "data-repeated-rows-ods": (ods(SHEETS), "^1 rows"),
        "data-empty-rows-ods": (
            with_rows(ods(SHEETS), "content.xml", b"</table:table>", b"<table:table-row/>" * MILLION),
            "^1 rows",
        ),
        "document-sparse": (100 * MB + 1, "over 100 MB"),
        "document-huge-image": (png(30_000), "too many pixels"),
        "picture-of-the-largest-image": (png(9_400), r"drawn at \(1800, 1800\)"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to RLIMIT_DATA")
def test_each_limit_holds_under_a_cap_on_memory_and_time_that_is_seen_to_bite(tmp_path):
    expected = {}
    for name, (content, expected[name]) in hostile_files().items():
        with (tmp_path / name).open("wb") as file:
            file.truncate(content) if isinstance(content, int) else file.write(content)

    # Each thread's stack counts towards the cap, so their number must not depend on the machine.
    run = subprocess.run(
        [sys.executable, "-m", "tests.market.files.capped", tmp_path],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"POLARS_MAX_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )

    outcomes = {name: outcome for name, outcome, _ in map(json.loads, run.stdout.splitlines())}
    assert outcomes.keys() == expected.keys(), run.stdout + run.stderr
    assert {name: got for name, got in outcomes.items() if not re.search(expected[name], got)} == {}
    assert run.returncode == -signal.SIGXCPU


@pytest.mark.parametrize("save", [xlsx, ods])
def test_a_fault_below_long_runs_of_empty_rows_names_its_true_row(refuse, save):
    bad = [[at("2026-03-14 10:10"), unit, "n/a", 0, 0, 12] for unit in "ABC"]
    rows = [*SHEETS["S"], *[[]] * 1500, bad[0], [], bad[1], *[[]] * 1200, bad[2]]
    refused = refuse(save({"Notes": [["Read me"]], "S": rows}))
    assert [fault.row for fault in refused.faults] == [1503, 1505, 2706]
