"""The automatic pricing re-run (draft WESM Rules 3.6.7.3; draft manual on re-runs, 5.2 and 5.3.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from rulebook import wording
from rulebook.dispatch.model import Dispatch, Soft
from rulebook.dispatch.outcome import Outcome, Price, Schedule, Violation
from rulebook.dispatch.study import Penalty, Study
from rulebook.dispatch.topology import some
from rulebook.parameters import Parameters

MOST_SECONDS = 60
_MOST_RERUNS = 4


@dataclass(frozen=True)
class Run:
    """`cost` is the original run's, penalties included."""

    outcome: Outcome
    cost: float
    solver_seconds: float


def rerun(study: Study, rules: Parameters, *, most_seconds: float = MOST_SECONDS) -> Run:
    """Prices with each violated constraint relaxed by x + delta, beside the schedules from before."""
    balance = study.penalties.get("balance") or Penalty(float(rules.rerun_balance_cvc), None)
    dispatch = Dispatch(study, balance, most_seconds)
    programme = dispatch.programme

    def delta(soft: Soft) -> float:
        return soft.penalty.delta or float(rules.rerun_delta_mw)

    def described(found: list[tuple[Soft, float]]) -> list[Violation]:
        return [
            Violation(each.name, each.kind, _mw(x), _pesos(each.penalty.cvc), _mw(delta(each)))
            for each, x in found
        ]

    violated = remaining = dispatch.solve()
    cost, original = programme.cost, programme.duals
    schedules = [
        Schedule(unit.name, unit.node, _mw(programme.total(dispatch.energy[unit.name])))
        for unit in study.units
    ]
    held = [Schedule(*key, _mw(programme.total(columns))) for key, columns in dispatch.held.items()]

    # Moving the loads by delta can itself break a limit that was only just met.
    further: list[str] = []
    for done in range(_MOST_RERUNS):
        if not remaining:
            break
        for soft, x in remaining:
            dispatch.relax(soft, x + delta(soft))
        further += [soft.name for soft, _ in remaining if done]
        remaining = dispatch.solve()

    def prices(rows: Mapping[str, int]) -> list[Price]:
        return [
            Price(name, _pesos(original[row]), _pesos(programme.duals[row])) for name, row in rows.items()
        ]

    outcome = Outcome(
        prices=prices(dispatch.balances),
        reserve_prices=prices(dispatch.requirements),
        schedules=schedules,
        reserve_schedules=held,
        violations=described(violated),
        unresolved=described(remaining),
        notes=_notes(dispatch.contingencies.splitting, further, [soft.name for soft, _ in remaining]),
    )
    return Run(outcome, cost, programme.seconds)


def _notes(splitting: list[str], further: list[str], unresolved: list[str]) -> list[str]:
    notes = []
    if splitting:
        outages = wording.counted(len(splitting), "outage")
        notes.append(f"Not checked: {outages} that would split the network ({some(splitting)}).")
    if further:
        notes.append(f"Violated in the re-run, and relaxed in turn: {some(list(dict.fromkeys(further)))}.")
    if unresolved:
        notes.append(
            f"Still violated after the re-run: {some(unresolved)}. The prices still hold a coefficient, "
            "perhaps because no unit has room to move by delta."
        )
    return notes


def _pesos(value: float) -> Decimal:
    return Decimal(f"{value:z.2f}")


def _mw(value: float) -> Decimal:
    return Decimal(f"{value:z.6f}".rstrip("0").rstrip("."))
