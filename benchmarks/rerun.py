"""A pricing re-run of a generated network, from reading its JSON to the result, against HiGHS's own time."""

import argparse
import json
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

from benchmarks.results import Result, apart, show
from rulebook.dispatch.reading import read_study
from rulebook.dispatch.rerun import rerun
from rulebook.rules import Rules

_POCKET_EVERY = 100


def generated_study(nodes: int, contingencies: int, seed: int = 1) -> dict[str, Any]:
    """A mesh with load pockets, each fed by two lines that are too weak alone, or even together."""
    chance = Random(seed)  # noqa: S311 - the same study on every run
    pockets = range(_POCKET_EVERY // 2, nodes, _POCKET_EVERY)
    mesh = [node for node in range(nodes) if node not in pockets]
    lines: list[dict[str, Any]] = []

    def join(start: int, end: int, limit: float) -> str:
        ends = {"from": f"N{start}", "to": f"N{end}", "reactance": round(chance.uniform(0.01, 0.1), 4)}
        lines.append(
            {"name": f"L{len(lines)}", **ends, "limit_mw": limit, "contingency_limit_mw": limit * 1.5}
        )
        return f"L{len(lines) - 1}"

    for place in range(1, len(mesh)):
        for reach in (6, 40)[: 1 + place % 2]:
            join(mesh[chance.randrange(max(0, place - reach), place)], mesh[place], chance.randint(120, 400))
    others = [line["name"] for line in lines]
    feeders = [
        join(node - 1, node, 25 + 15 * (turn % 2)) for turn, node in enumerate(pockets) for _ in (1, 2)
    ]
    units = []
    for node in [*mesh[::3], *pockets]:
        size, price = (2, 9000) if node in pockets else (chance.randint(10, 40), chance.uniform(1500, 7000))
        units.append(
            {
                "name": f"G{node}",
                "bus": f"N{node}",
                "min_mw": size // 2,
                "offers": [{"mw": size, "price": round(price * (1 + block / 8), 2)} for block in range(5)],
                "reserve_offers": {"primary": [{"mw": size // 4, "price": round(price / 9, 2)}]},
            }
        )
    return {
        "loads_mw": {f"N{node}": 85 if node in pockets else chance.randint(5, 40) for node in range(nodes)},
        "units": units,
        "lines": lines,
        "contingencies": [*feeders, *chance.sample(others, len(others))][:contingencies],
        "reserves": [{"name": "primary", "requirement_mw": nodes}],
        "penalties": {
            kind: {"cvc": cvc} for kind, cvc in (("thermal", 4e5), ("contingency", 3e5), ("reserve", 2e5))
        },
    }


def _timed(path: Path) -> dict[str, float]:
    rules = Rules().on(date(2026, 6, 25))
    started = perf_counter()
    run = rerun(read_study(path.read_bytes()), rules)
    rows = list(run.outcome.rows())
    seconds, kinds = perf_counter() - started, [each.kind for each in run.outcome.violations]
    return {
        "seconds": seconds,
        "seconds in HiGHS": run.solver_seconds,
        "rows": len(rows),
        "violations": len(kinds),
        "of N-1 limits": kinds.count("contingency"),
        "unresolved": len(run.outcome.unresolved),
    }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--nodes", type=int, default=1200)
    parser.add_argument("--contingencies", type=int, default=300)


def measure(options: argparse.Namespace) -> Iterator[Result]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "study.json")
        path.write_text(json.dumps(generated_study(options.nodes, options.contingencies)))
        figures = apart(_timed, path)
    show(f"{options.nodes:,} nodes and {options.contingencies:,} contingencies", figures)
    allowed = 2 * figures["seconds in HiGHS"] + 1
    yield Result(
        "Re-run: time over twice HiGHS's own plus a second", figures["seconds"] / allowed, "at most", 1
    )
    yield Result("Re-run: N-1 limits that the study violates", figures["of N-1 limits"], "at least", 1)
