"""A text too large to hold is read in slices, and must give what it would have given whole."""

from random import Random

import polars as pl
import pytest

from market.files import FileRefused, limits, read_file
from market.files.reading import read_parts

METERED = "TIME_INTERVAL,REGION,CUSTOMER,GESQ_MWH"
CAPACITY = "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,MAXIMUM_CAPACITY,"
REPORT = "UNIT,INSTRUCTION,INSTRUCTION_TIME,MW_FROM,MW_TO,CATEGORY,REMARKS"


def metered(value="1", count=30, day="6/5/2026", who="C"):
    return [f"{day} 10:05,LUZON,{who}{number},{value}" for number in range(count)]


def listed(name):
    return [f"20260625,AGOS,{name}{number},5," for number in range(40)]


def text(*lines, ending="\r\n"):
    return ending.join(lines) + ending


LATE = metered(day="6/6/2026")
SPLIT = [f"6/5/2026 10:05,LUZON,S{number},1,234," for number in range(70)]
READ = {
    "a repeat far away": text(METERED, *metered(), "", "EOF", *LATE, metered()[0], "EOF"),
    "day first, shown last": text(METERED, *metered(), *LATE, "25/6/2026 10:05,LUZON,Z,1"),
    "decimal commas, shown last": text(METERED, *metered("1.234"), *LATE, '6/5/2026 10:05,LUZON,Z,"1,5"'),
    "decimal commas, shown first": text(METERED, '6/5/2026 10:05,LUZON,Z,"1,5"', *LATE, *metered("1.234")),
    "another section": text(
        CAPACITY, *listed("A"), "RESOURCE_INACTIVE", *listed("B"), CAPACITY, *listed("C")
    ),
    "cells of many lines": text(
        REPORT, *(f'U{n},ON,2026-06-25 10:01,1,2,,"a\nb, ""c""\n\nñ"' for n in range(40))
    ),
    "no last line ending": text(METERED, *metered("1.5"), *LATE, ending="\r").rstrip(),
}
REFUSED = {
    "a conflict far away": text(METERED, *metered(), "", "", *LATE, metered("2")[3]),
    "both orders of date": text(METERED, "25/6/2026,LUZON,Z,1", *LATE, *metered(day="6/25/2026")),
    "both decimal marks": text(METERED, *metered("1.5"), *LATE, '6/5/2026 10:05,LUZON,Z,"1,5"'),
    "split numbers first": text(f"{METERED},NOTE", *SPLIT, *(f"{line}," for line in LATE)),
    "faults all over": text(METERED, *metered("x", 2), *LATE, "6/5/2026 10:07,LUZON,Z,1", "6/5/2026,LUZ"),
    "an open quotation": text(METERED, *metered(), '6/5/2026,LUZON,"Z,1', *LATE),
}


def outcome(tables):
    try:
        tables = list(tables)
    except FileRefused as refused:
        return refused.count, refused.listed
    frame = pl.concat(table.frame for table in tables)
    return frame.sort(pl.all()).rows(), sorted(notice for table in tables for notice in table.notices)


@pytest.mark.parametrize("name", [*READ, *REFUSED])
def test_slices_give_the_rows_notices_and_faults_of_the_whole(name, tmp_path, monkeypatch):
    random, path = Random(name), tmp_path / "large.csv"
    path.write_bytes((READ | REFUSED)[name].encode(random.choice(["utf-8-sig", "cp1252", "utf-16"])))
    whole = outcome(read_file(path))
    assert isinstance(whole[0], int) == (name in REFUSED)

    monkeypatch.setattr(limits, "SLICE_BYTES", path.stat().st_size // 4 | 1)
    assert outcome(read_file(path)) == whole
    monkeypatch.setattr(limits, "SLICE_BYTES", random.randrange(250, 350))
    shares = []
    assert outcome(part.read() for part in read_parts(path, path.name, shares.append)) == whole
    assert len(shares) > 4


def test_the_search_for_faults_stops_once_there_are_plenty_to_list(refuse):
    refused = refuse(text(METERED, *(f"soon {number},LUZON,A,1" for number in range(3000))))

    assert [fault.row for fault in refused.listed] == list(range(2, 1002))
    assert "at least 1,000 faults, of which these are the first 20." in str(refused)
