import struct
from zipfile import ZIP_BZIP2, ZIP_STORED

import pytest

from market.files import FileRefused, find_files, limits, read_file
from tests.market.files.samples import TOTALS, UNITS, lines, xlsx, zipped


def declaring(archive, offset, field):
    """The zip with one field changed in each entry of its directory."""
    first, *entries = archive.split(b"PK\x01\x02")
    at = offset - 4
    return b"PK\x01\x02".join([first, *(entry[:at] + field + entry[at + len(field) :] for entry in entries)])


def declaring_size(archive, size):
    return declaring(archive, 24, struct.pack("<I", size))


def test_a_zip_of_zips_and_workbooks_gives_its_tables_in_name_order(read_all):
    book = xlsx({"Units": [["RESOURCE_NAME", "FUEL"], ["A", "OIL"]]})
    inner = zipped({"b.xlsx": book, "a.csv": UNITS})
    tables = read_all(zipped({"june/b.zip": inner, "june/a.csv": UNITS, "june/": ""}), "all.zip")
    assert [table.member for table in tables] == ["june/a.csv", "june/b.zip/a.csv", "june/b.zip/b.xlsx/Units"]
    assert (tables[0].file, tables[0].frame["source"][0]) == ("all.zip", "all.zip (june/a.csv)")


def test_clutter_in_a_zip_is_passed_over_and_a_covering_letter_is_reported(read):
    clutter = dict.fromkeys(["__MACOSX/._units.csv", ".DS_Store", "~$book.xlsx", "Thumbs.db"], b"\0\5")
    table = read(zipped({"units.csv": UNITS, "z.pdf": "%PDF-1.7"} | clutter))
    assert table.notices == ("z.pdf was not read. The file is a PDF, not a table.",)


@pytest.mark.parametrize("content", ["A,B\n1,2\n", lines(TOTALS, "2026-03,A,x"), ""])
def test_one_bad_table_refuses_the_zip_and_is_named(refuse, content):
    assert refuse(zipped({"a.csv": UNITS, "b.csv": content}), "all.zip").faults[0].file == "all.zip (b.csv)"


REFUSED = {
    "is a PDF": b"%PDF-1.7",
    "is an image": b"\x89PNG\r\n",
    "is empty": b"\r\n",
    "not a table": bytes(range(256)),
    "another kind of office document": zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
    "holds no files": zipped({}),
    "layout is unknown": zipped({"readme.txt": "Hello"}),
    "damaged or incomplete": zipped({"a.csv": UNITS})[:-10],
    "damaged": zipped({"a.csv": UNITS}, ZIP_STORED).replace(b"OIL", b"GAS"),
    "Download or save it again": declaring_size(zipped({"a.csv": UNITS * 1000}), len(UNITS)),
    "password": declaring(zipped({"a.csv": UNITS}), 8, b"\1\0"),
    "compression method": zipped({"a.csv": UNITS}, ZIP_BZIP2),
    "more than 2 deep": zipped({"a.zip": zipped({"b.zip": zipped({"c.csv": UNITS})})}),
    "more than 2,000 files": zipped({f"{n}.csv": "" for n in range(2001)}),
    "larger than 2 GB": declaring_size(zipped({"a.csv": UNITS}), 2 * limits.GB + 1),
    "more than 8 GB": declaring_size(zipped({f"{n}.csv": UNITS for n in range(5)}), 2 * limits.GB),
    "200 times its size": zipped({"a.csv": UNITS + "\n" * 40 * limits.MB}),
    "more than 2,000 columns": "," * 3000 + UNITS,
}


@pytest.mark.parametrize("problem", REFUSED)
def test_what_cannot_or_may_not_be_unpacked_is_refused_with_the_reason(refuse, problem):
    assert problem in str(refuse(REFUSED[problem]))


def test_the_file_limit_counts_the_files_of_inner_zips(refuse, monkeypatch):
    monkeypatch.setattr(limits, "FILES_IN_ZIP", 5)
    inner = zipped({"a.csv": UNITS, "b.csv": UNITS})
    assert "more than 5 files" in str(refuse(zipped({"1.zip": inner, "2.zip": inner})))


@pytest.mark.parametrize(
    ("size", "problem"), [(2 * limits.GB + 1, "larger than 2 GB"), (limits.GB, "not a table")]
)
def test_a_huge_file_is_refused_from_its_size_or_its_start(tmp_path, size, problem):
    with (path := tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(size)
    with pytest.raises(FileRefused, match=problem):
        list(read_file(path))


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(FileRefused, match=r"gone\.csv: It cannot be opened"):
        list(read_file(tmp_path / "gone.csv"))
    with pytest.raises(FileRefused, match="not an ordinary file"):
        list(read_file(tmp_path))


def test_folders_are_expanded_in_name_order_and_paths_keep_the_order_given(tmp_path):
    for name in ["in/b.csv", "in/a/z.csv", "in/.git/config", "in/~$b.xlsx", "in/.~lock.b.csv#", "fix.csv"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "in/a/loop").symlink_to(tmp_path / "in")
    found = find_files([tmp_path / "in", tmp_path / "fix.csv"])
    assert found == [tmp_path / name for name in ["in/a/z.csv", "in/b.csv", "fix.csv"]]


@pytest.mark.parametrize(("name", "problem"), [("", "holds no files"), ("gone", "no such file")])
def test_an_empty_folder_or_a_missing_path_is_refused(tmp_path, name, problem):
    with pytest.raises(FileRefused, match=problem):
        find_files([tmp_path / name])
