import csv
import io
import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests import small_market
from wesm_claims import calculators


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def columns(self, *names):
        assert self.status == 0, self.err
        return [tuple(row[name] for name in names) for row in csv.DictReader(io.StringIO(self.out))]

    @property
    def refusal(self):
        assert (self.status, self.out) == (2, "")
        return self.err


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder. The format is CSV unless the line names one."""
    monkeypatch.chdir(tmp_path)

    def run(line, **parameters_file):
        arguments = line.split() + ([] if "--format" in line else ["--format", "csv"])
        if parameters_file:
            Path("rules.json").write_text(json.dumps(parameters_file))
            arguments += ["--parameters", "rules.json"]
        return Outcome(calculators.run(arguments), *capsys.readouterr())

    return run


@pytest.fixture
def data(tmp_path):
    """Writes the small market to `data`, with some tables replaced, or left out if given as None."""

    def write(**replaced):
        tables = {name: rows for name, rows in (small_market.ROWS | replaced).items() if rows is not None}
        small_market.write_files(tmp_path / "data", **tables)

    return write
