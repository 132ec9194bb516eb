import zipfile
from pathlib import Path

from tests.small_market import ROWS, as_csv


def test_each_file_is_summarised_whatever_its_name(run):
    Path("notes.txt").write_bytes(as_csv("prices", ROWS["prices"]))
    with zipfile.ZipFile("pack.zip", "w") as pack:
        pack.writestr("list.csv", as_csv("capacity", ROWS["capacity"]))
    assert run("inspect notes.txt pack.zip").out.splitlines() == [
        "file,layout,rows,resources,first_interval,last_interval,member",
        "notes.txt,prices,7,3,2026-06-24 18:00,2026-06-25 18:00,",
        "pack.zip,capacity,3,3,,,list.csv",
    ]


def test_an_unknown_flag_is_reported_and_its_row_kept(run):
    Path("p.csv").write_bytes(as_csv("prices", ["2026-06-25 10:05,LUZON,G1,ODD,1,1"]))
    outcome = run("inspect p.csv")
    assert outcome.columns("rows") == [("1",)]
    assert outcome.err.startswith("warning: p.csv: Unknown PRICING_FLAG")
