import json
import subprocess
import sys
from pathlib import Path

import pytest

from wesm_claims.calculators import COMMANDS

ENTRY = {"name": "instalments", "value": 6, "effective_date": "2026-01-01", "clause": "DC 1"}


def test_a_table_lines_up_with_figures_to_the_right(run, data):
    data()
    assert run("inspect data/capacity.csv --format table").out.splitlines() == [
        "file          layout    rows  resources  first_interval  last_interval  member",
        "------------  --------  ----  ---------  --------------  -------------  ------",
        "capacity.csv  capacity     3          3",
    ]


def test_json_keeps_decimals_exact_as_strings(run, data):
    data()
    assert json.loads(run("assess data --unit AGOS_G2 --format json").out) == [
        {
            "claimant": "AGOS",
            "unit": "AGOS_G2",
            "billing_period": "2026-06",
            "category": "price_substitution",
            "intervals": 1,
            "incomplete_intervals": 0,
            "eligible_mwh": "2.000000",
            "amount_php": "12000.00",
        }
    ]


@pytest.mark.parametrize(
    "line", ["inspect data", "deadlines --period 2026-06", "schedule data", "assess data --from 2030-01-01"]
)
def test_the_three_formats_hold_the_same_rows(run, data, line):
    data(approvals=["AGOS,out_of_merit,2026-06,2026-09-10,1"])
    table, csv, as_json = (run(f"{line} --format {form}").out for form in ("table", "csv", "json"))
    assert table.splitlines()[0].split() == csv.splitlines()[0].split(",")
    assert len(table.splitlines()) - 2 == len(csv.splitlines()) - 1 == len(json.loads(as_json))


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(run, command):
    outcome = run(f"{command} --help")
    assert outcome.status == 0
    assert "--parameters FILE" in outcome.out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("deadlines", "required: --period"),
        ("deadlines --period June", "like 2026-06"),
        ("deadlines --period 2206-06", "Check the year"),
        ("deadlines --period 2010-06", "No rule gives"),
        ("deadlines --period 2026-06 --received 2026-02-30", "'2026-02-30' is not a date"),
        ("deadlines --period 2026-06 --complied 9999-12-31", "is not a date"),
        ("deadlines --period 2026-06 --final-issued 2026-06-25", "is not after the period"),
        ("deadlines --period 2026-06 --format xml", "invalid choice"),
        ("deadlines --period 2026-06 --parameters absent.json", "absent.json: No such file"),
        ("deadlines --period 2026-06 --parameters data", "data: Is a directory"),
        ("deadlines --period 2026-06 --parameters data/prices.csv", "is not JSON"),
        ("inspect", "required: PATH"),
        ("inspect absent.csv", "no such file"),
        ("assess data --colour", "unrecognized arguments"),
        ("assess data --from 25/06/2026", "like 2026-06-25"),
        ("assess data --from 2026-06-25 --to 2026-06-24", "is after --to"),
        ("assess data --unit AGOS_G3", "The nearest: AGOS_G"),
        ("assess data/prices.csv", "no capacity list was given"),
    ],
)
def test_a_bad_command_line_exits_2_and_says_why(run, data, line, message):
    data()
    assert message in run(line).refusal


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"A,B\n1,2\n",
        b"PK\x03\x04cut short",
        bytes(range(256)),
        b"BILLING_PERIOD,CUSTOMER,GESQ_MWH\n2026-06,X,#REF!\n",
    ],
)
@pytest.mark.parametrize("command", ["inspect", "assess", "schedule"])
def test_a_bad_file_exits_2_and_is_named(run, command, content):
    Path("bad.csv").write_bytes(content)
    assert "bad.csv" in run(f"{command} bad.csv").refusal


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"rules": []}, "only these keys: calendar, parameters"),
        ({"parameters": ENTRY}, "must be a list"),
        ({"parameters": [6]}, 'Entry 1 of "parameters"'),
        ({"parameters": [ENTRY | {"name": "installments"}]}, "no parameter 'installments'"),
        ({"parameters": [ENTRY | {"value": 0}]}, "a whole number from 1 to 60"),
        ({"parameters": [ENTRY | {"name": "mitigation_fuels", "value": {"OIL": 1}}]}, "a list of texts"),
        ({"parameters": [ENTRY | {"clause": None}]}, 'lacks "clause"'),
        ({"parameters": [ENTRY | {"effective_date": "1/1/2026"}]}, "must be a date"),
        ({"parameters": [ENTRY | {"until_date": "2025-12-31"}]}, "ends before it takes effect"),
        ({"calendar": [{"date": "2026-07-02", "working": "no", "reason": "Pasig Day"}]}, "true or false"),
        ({"calendar": [{"date": "2026-07-02", "working": False, "reason": " "}]}, 'lacks "reason"'),
    ],
)
def test_a_bad_parameters_file_exits_2_and_says_why(run, content, message):
    refusal = run("deadlines --period 2026-06", **content).refusal
    assert refusal.startswith("wesm-claims deadlines: rules.json: ")
    assert message in refusal


def test_the_calculators_load_neither_django_nor_a_database_driver(data, tmp_path):
    data(approvals=["AGOS,out_of_merit,2026-06,2026-09-10,1"])
    script = """
import sys
from wesm_claims.calculators import run
for line in ("inspect data", "deadlines --period 2026-06", "assess data", "schedule data"):
    assert run(line.split()) == 0
assert not {"django", "psycopg", "celery"} & sys.modules.keys()
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
