from pathlib import Path

import pytest

ASK = "reserve-shares data --region cluz --service"


@pytest.fixture(autouse=True)
def _quarters_edge(run, data):
    ends = ("2026-07-01 00:00", "2026-07-01 00:05")
    data(
        prices=[f"{end},LUZON,{unit},OK,1,50" for end in ends for unit in ("AGOS_G1", "AGOS_G2", "A_LOAD")],
        consumption=[f"{end},LUZON,CITY,1" for end in ends],
    )
    hours = (
        "QUARTER,RESOURCE_NAME,FORCED_OUTAGE_HOURS,SERVICE_HOURS\n2026-Q1,AGOS_G1,5,5\n2026-Q2,AGOS_G2,5,5\n"
    )
    Path("data/outages.csv").write_text(hours)


def test_midnight_closes_the_old_quarter_and_a_gap_is_told(run):
    for hour, first in (("2026-06-30T24:00", "0.3"), ("2026-06-30T17:00Z", "0.2")):
        outcome = run(f"{ASK} primary --hour {hour}")
        shares = outcome.columns("party", "share")
        assert [party for party, _ in shares] == ["AGOS_G1", "AGOS_G2", "CITY", "TRANSMISSION"]
        assert shares[0][1] == first.ljust(14, "0")
        assert "No unit has a schedule in 11 of the hour's intervals" in outcome.err


def test_what_cannot_be_shared_is_refused_with_its_cause(run):
    assert "No unit has a meter reading" in run(f"{ASK} black-start --hour 2026-07-01").refusal
    assert "not on the hour" in run(f"{ASK} primary --hour 2026-07-01T00:05").refusal
    reactive = f"{ASK} reactive --hour 2026-07-01"
    assert "--cause" in run(reactive).refusal
    assert "not a cause" in run(f"{reactive} --cause CITY=nan").refusal
    assert run(f"{reactive} --cause city=3 --cause transmission=1").columns("kind", "share") == [
        ("customer", "0.750000000000"),
        ("transmission", "0.250000000000"),
    ]
