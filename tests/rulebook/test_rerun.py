import json
from datetime import date
from decimal import Decimal
from random import Random

import numpy as np
import pytest

from benchmarks.rerun import generated_study
from rulebook.dispatch.example import EXAMPLE
from rulebook.dispatch.model import Dispatch
from rulebook.dispatch.programme import OutOfTime
from rulebook.dispatch.reading import read_study
from rulebook.dispatch.rerun import rerun
from rulebook.dispatch.study import Penalty
from rulebook.errors import RuleError
from rulebook.rules import Rules
from wesm_claims import calculators

RULES = Rules().on(date(2026, 6, 25))
THERMAL = {"thermal": {"cvc": 400000}}


def unit(name, bus, mw, price, **more):
    return {"name": name, "bus": bus, "offers": [{"mw": mw, "price": price}], **more}


def line(name, start, end, limit=None, reactance=0.1):
    return {"name": name, "from": start, "to": end, "reactance": reactance, "limit_mw": limit}


def run(study, **options):
    return rerun(read_study(json.dumps(study).encode()), RULES, **options)


def table(outcome):
    found = {}
    for kind, name, value in outcome.rows():
        found.setdefault(kind, {})[name] = value
    return found


def random_study(seed):
    chance = Random(seed)
    nodes = [f"N{number}" for number in range(chance.randint(2, 6))]
    pairs = [(node, chance.choice(nodes[:place])) for place, node in enumerate(nodes) if place]
    pairs += [chance.sample(nodes, 2) for _ in range(chance.randint(0, 4))]
    units = [
        unit(f"G{n}", chance.choice(nodes), mw := chance.uniform(20, 120), chance.uniform(-500, 9000))
        | {"min_mw": mw * chance.choice((0, 0, 0.9)), "reserve_offers": {"R": [{"mw": mw / 7, "price": mw}]}}
        for n in range(chance.randint(2, 6))
    ]
    return {
        "loads_mw": {node: chance.uniform(1, 80) for node in nodes},
        "units": units,
        "lines": [
            line(f"L{n}", *pair, chance.uniform(20, 120), chance.uniform(0.02, 0.2))
            for n, pair in enumerate(pairs)
        ],
        "contingencies": "all",
        "reserves": [{"name": "R", "requirement_mw": chance.uniform(1, 40)}],
        "penalties": THERMAL | {"contingency": {"cvc": 150000}, "reserve": {"cvc": 110000}},
    }


def test_the_example_breaks_an_n_1_limit_and_a_reserve_and_is_priced_without_their_coefficients():
    outcome = run(json.loads(EXAMPLE)).outcome
    found = table(outcome)
    assert found["violation"] == {"NORTH_1 after loss of NORTH_2": 15, "primary reserve": 10}
    assert found["original_price"] == {"NORTH": 3100, "CITY": 303100, "PORT": 303100}
    assert found["price"] == {"NORTH": 3100, "CITY": 6500, "PORT": 6500}
    assert (found["original_reserve_price"], found["reserve_price"]) == (
        {"primary": 200000},
        {"primary": 450},
    )
    assert type(outcome).from_data(json.loads(json.dumps(outcome.as_data()))) == outcome


def test_parallel_lines_are_violated_in_either_direction_beside_a_shortage_spread_over_the_loads():
    found = table(
        run(
            {
                "loads_mw": {"A": 50, "B": 150},
                "units": [unit("G1", "A", 160, 2000), unit("G2", "B", 20, 6000)],
                "lines": [line("AB", "A", "B", 50), line("BA", "B", "A", 40)],
                "penalties": THERMAL,
            }
        ).outcome
    )
    # B bears 15 of the 20 MW short, so it draws 150 - 15 - 20 over two equal lines.
    assert found["violation"] == {"under_generation": 20, "AB": Decimal("7.5"), "BA": Decimal("17.5")}
    assert (found["price"], found["schedule"]) == ({"A": 6000, "B": 6000}, {"G1": 160, "G2": 20})


def test_what_a_rerun_cannot_check_or_relieve_is_said():
    fixed = {"loads_mw": {"A": 0, "B": 70}, "units": [unit("G", "A", 80, 2000, min_mw=80)]}
    outcome = run(fixed | {"lines": [line("AB", "A", "B")], "contingencies": ["AB"]}).outcome
    assert table(outcome)["violation"] == {"over_generation": 10}
    assert "1 outage that would split the network (AB)" in outcome.notes[0]
    assert (len(outcome.unresolved), "Still violated" in outcome.notes[-1]) == (1, True)
    with pytest.raises(RuleError, match="give a cvc"):
        run(fixed | {"loads_mw": {"A": 0, "B": 80}, "lines": [line("AB", "A", "B", 10)]})
    with pytest.raises(OutOfTime):
        run(generated_study(60, 5), most_seconds=1e-6)


def test_a_rerun_never_changes_a_schedule():
    kinds = set()
    for seed in range(60):
        study = read_study(json.dumps(random_study(seed)).encode())
        outcome, unrelaxed = rerun(study, RULES).outcome, Dispatch(study, Penalty(1_300_000, None), 10)
        unrelaxed.solve()
        first = [*unrelaxed.energy.values(), *unrelaxed.held.values()]
        given = [float(each.mw) for each in outcome.schedules + outcome.reserve_schedules]
        assert given == pytest.approx([unrelaxed.programme.total(each) for each in first], abs=1e-5), seed
        assert outcome.violations or not any(each.change for each in outcome.prices + outcome.reserve_prices)
        assert not outcome.unresolved, seed
        kinds |= {each.name if each.kind == "balance" else each.kind for each in outcome.violations}
    assert kinds == {"under_generation", "over_generation", "thermal", "contingency", "reserve"}


def test_a_price_is_the_cost_of_a_little_more_load_or_reserve():
    checked, step = 0, 0.001
    for seed in range(25):
        study = random_study(seed)
        base = run(study)
        if any(each.kind == "balance" for each in base.outcome.violations):
            continue  # More load would also move the shares in which the imbalance is spread.
        for price in base.outcome.prices + base.outcome.reserve_prices:
            more = random_study(seed)
            held, key = (
                (more["reserves"][0], "requirement_mw")
                if price.name == "R"
                else (more["loads_mw"], price.name)
            )
            held[key] += step
            assert (run(more).cost - base.cost) / step == pytest.approx(float(price.original), abs=0.02), seed
            checked += 1
    assert checked > 50


def test_violations_are_those_of_a_power_flow_with_each_line_really_taken_out():
    outages = 0
    for seed in range(25):
        study = random_study(seed)
        outcome, nodes = run(study).outcome, list(study["loads_mw"])
        loads = np.array(list(study["loads_mw"].values()))
        output = np.array(
            [sum(float(each.mw) for each in outcome.schedules if each.where == node) for node in nodes]
        )
        wanted = {}
        for lost in [None, *study["lines"]]:
            lines = [each for each in study["lines"] if each is not lost]
            ends = np.array(
                [[(n == each["from"]) - (n == each["to"]) for n in nodes] for each in lines], float
            )
            if not lines or np.linalg.matrix_rank(ends) < len(nodes) - 1:
                continue
            branches = ends / [[each["reactance"]] for each in lines]
            flows = (
                branches @ np.linalg.pinv(ends.T @ branches) @ (output - loads * output.sum() / loads.sum())
            )
            for each, flow in zip(lines, flows, strict=True):
                if (over := abs(flow) - each["limit_mw"]) > 1e-4:
                    wanted[each["name"] + (f" after loss of {lost['name']}" if lost else "")] = over
        found = {each.name: float(each.mw) for each in outcome.violations if each.name.startswith("L")}
        assert found == pytest.approx(wanted, abs=1e-4), seed
        outages += sum("loss" in name for name in wanted)
    assert outages > 10


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"CITY_GAS"', '"NORTH_COAL"', "units[1]: the name 'NORTH_COAL' is a duplicate"),
        ('"PORT": 100', '"PORT": 100, "PORT": 1', "loads_mw: the key 'PORT' is a duplicate"),
        ('"bus": "CITY"', '"bus": "CTY"', "units[1] (CITY_GAS).bus: unknown node 'CTY'"),
        ('"PORT": 100', '"PORT": NaN', "loads_mw.PORT: found NaN"),
        ('"PORT": 100', '"PORT": true', "loads_mw.PORT: found true"),
        ('"PORT": 100', f'"PORT": {"9" * 5000}', "loads_mw.PORT: found inf"),
        ('"PORT": 100', '"PORT": 100, "ISLE": 5', "disconnected: 1 node (ISLE)"),
        ("0.05", "0", "lines[2] (HARBOUR).reactance: found 0"),
        ("6500", "5000", "(PORT_DIESEL).offers[1].price: it falls"),
        ('"min_mw": 120', '"min_mw": 999', "above the 350 MW offered"),
        ('"min_mw"', '"minmw"', "unknown key 'minmw'. Did you mean 'min_mw'?"),
        ('"name": "primary"', '"name": "other"', "unknown reserve 'primary'"),
        ('"contingencies": [', '"contingencies": ["X",', "contingencies[0]: unknown line 'X'"),
        ('"units": [', f'"units": [{"{}," * 5000}', "the most is 5,000"),
        ('"units": [', f'"units": {"[" * 100_000}', "nested too deeply"),
        ('"units":', '"units"', "not JSON at line 8"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_study_is_refused_with_the_place(old, new, said, tmp_path, capsys):
    (path := tmp_path / "study.json").write_text(EXAMPLE.decode().replace(old, new))
    assert calculators.run(["rerun", str(path)]) == 2
    printed = capsys.readouterr()
    assert said in printed.err
    assert not printed.out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_command_reads_what_windows_saves_and_follows_dated_parameters(encoding, tmp_path, capsys):
    study = {"trading_day": "2026-06-25", "loads_mw": {"PEÑA": 60}, "units": [unit("G", "PEÑA", 50, 2000)]}
    (path := tmp_path / "study.json").write_text(json.dumps(study, ensure_ascii=False), encoding)
    change = {
        "name": "rerun_balance_cvc",
        "clause": "A test",
        "value": "900000",
        "effective_date": "2026-01-01",
        "until_date": "2026-06-30",
    }
    (changes := tmp_path / "rules.json").write_text(json.dumps({"parameters": [change]}))
    assert calculators.run(["rerun", str(path), "--format", "csv", "--parameters", str(changes)]) == 0
    assert capsys.readouterr().out.split()[1:3] == ["price,PEÑA,2000.00", "original_price,PEÑA,900000.00"]
