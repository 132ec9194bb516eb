import csv

import pytest

from market.files import FileRefused, Summary, read_file, summarise
from tests.market.files.samples import at, rows_of


def test_published_files_have_the_expected_rows_resources_and_intervals(shared_dir):
    with (shared_dir / "cases/real-files/expected-inspect.csv").open() as expected:
        for name, rows, resources, *ends in list(csv.reader(expected))[1:]:
            (table,) = read_file(next(shared_dir.glob(f"real/*/{name}")))
            assert summarise(table) == Summary(
                int(rows), int(resources), *(at(e) if e else None for e in ends)
            )
            assert table.notices == ()


def test_a_dispatch_report_is_read_from_under_its_titles(shared_dir):
    (table,) = read_file(shared_dir / "real/other/DIR_visayas_20260625.csv")
    assert (table.layout.name, table.frame.height) == ("dispatch_report", 194)


@pytest.mark.parametrize("report", ["MPI_ADVISORIES", "RTDOPRSVSUMM", "RTDOS"])
def test_other_published_reports_are_not_taken_for_ours(shared_dir, report):
    with pytest.raises(FileRefused, match="layout is unknown"):
        list(read_file(shared_dir / f"real/other/{report}_20260625.csv"))


@pytest.mark.parametrize("name", ["bom-crlf", "hour-24", "semicolons", "titled"])
def test_the_worked_quantities_read_the_same_however_they_were_saved(shared_dir, name):
    (clean,) = read_file(shared_dir / "cases/worked/inputs/quantities.csv")
    (saved,) = read_file(shared_dir / f"cases/files/{name}.csv")
    assert rows_of(saved) == rows_of(clean)
