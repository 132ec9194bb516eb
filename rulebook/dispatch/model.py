"""The lossless DC dispatch of a study, with its soft constraints."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from math import sqrt

from rulebook.dispatch.contingencies import Contingencies
from rulebook.dispatch.programme import INFINITY, TOLERANCE_MW, Programme, Terms
from rulebook.dispatch.study import OVER_GENERATION, UNDER_GENERATION, Offer, Penalty, Study, Unit
from rulebook.errors import RuleError

_MOST_ROUNDS, _MOST_WATCHED = 60, 50_000
# Holding a line to its worst outage usually holds it to the rest, so those come first.
_ROUNDS_OF_THE_WORST = 4


@dataclass(frozen=True)
class Soft:
    """`slack` is the violation. Relaxing by 1 MW moves each of `moves`' rows' two bounds by so much."""

    kind: str
    name: str
    penalty: Penalty
    slack: int
    moves: list[tuple[int, float, float]]


class Dispatch:
    """Each node has a balance, whose dual is its price. N-1 limits are added only as they are broken."""

    def __init__(self, study: Study, balance: Penalty, most_seconds: float) -> None:
        self.study, self.programme = study, Programme(most_seconds)
        self.contingencies = Contingencies(study)
        self.energy: dict[str, list[int]] = {}
        self.held: dict[tuple[str, str], list[int]] = {}
        self._soft: list[Soft] = []
        self._watched = 0
        self._injections: dict[str, Terms] = {node: [] for node in study.loads_mw}
        for unit in study.units:
            self._add_unit(unit)
        self._flows = self._add_lines()
        self.balances = self._add_balances(balance)
        self.requirements = self._add_reserves()

    def solve(self) -> list[tuple[Soft, float]]:
        """The constraints that are violated, each with its MW."""
        for done in range(_MOST_ROUNDS):
            self.programme.solve()
            values = self.programme.values
            found = self.contingencies.newly_overloaded(
                values[self._flows], worst_only=done < _ROUNDS_OF_THE_WORST
            )
            overloaded = list(islice(found, _MOST_WATCHED + 1))
            if not overloaded:
                return [(each, mw) for each in self._soft if (mw := float(values[each.slack])) > TOLERANCE_MW]
            self._watched += len(overloaded)
            if self._watched > _MOST_WATCHED:
                break
            for line, lost, share in overloaded:
                self._watch(line, lost, share)
        raise RuleError(
            "Too many N-1 limits are broken to solve. Check the limits, or give fewer contingencies."
        )

    def relax(self, soft: Soft, mw: float) -> None:
        for row, lowest, highest in soft.moves:
            self.programme.move(row, lowest * mw, highest * mw)

    def _blocks(self, offers: Iterable[Offer], min_mw: float = 0) -> list[int]:
        """Prices never fall, so a minimum load is simply the first blocks, forced."""
        columns = []
        for offer in offers:
            forced = min(offer.mw, min_mw)
            columns.append(self.programme.column(offer.price, forced, offer.mw))
            min_mw -= forced
        return columns

    def _add_unit(self, unit: Unit) -> None:
        energy = self.energy[unit.name] = self._blocks(unit.offers, unit.min_mw)
        self._injections[unit.node] += ((column, 1) for column in energy)
        held = {(unit.name, reserve): self._blocks(offers) for reserve, offers in unit.reserve_offers.items()}
        if held:
            self.held |= held
            terms = [(column, 1.0) for columns in (energy, *held.values()) for column in columns]
            self.programme.row(terms, -INFINITY, unit.capacity_mw)

    def _add_lines(self) -> list[int]:
        programme, lines = self.programme, self.study.lines
        reference, *others = self.study.loads_mw
        angles = {node: programme.column(0, -INFINITY) for node in others}
        angles[reference] = programme.column(0, 0, 0)
        reactances = [line.reactance for line in lines] or [1]
        typical = sqrt(min(reactances) * max(reactances))  # Only their ratios matter.
        flows = [programme.column(0, -INFINITY) for _ in lines]
        for line, flow in zip(lines, flows, strict=True):
            programme.row(
                [(flow, line.reactance / typical), (angles[line.start], -1), (angles[line.end], 1)], 0, 0
            )
            self._injections[line.start].append((flow, -1))
            self._injections[line.end].append((flow, 1))
            if line.limit_mw is not None:
                self._limit("thermal", line.name, [(flow, 1)], line.limit_mw)
        return flows

    def _watch(self, line: int, lost: int, share: float) -> None:
        watched, outage = self.study.lines[line], self.study.lines[lost]
        assert watched.contingency_limit_mw is not None
        terms = [(self._flows[line], 1), (self._flows[lost], share)]
        self._limit(
            "contingency", f"{watched.name} after loss of {outage.name}", terms, watched.contingency_limit_mw
        )

    def _limit(self, kind: str, name: str, flow: Terms, mw: float) -> None:
        """In either direction."""
        penalty = self.study.penalties.get(kind) or self.study.penalties.get("thermal")
        if penalty is None:
            self.programme.row(flow, -mw, mw)
            return
        forward, backward = self.programme.column(penalty.cvc), self.programme.column(penalty.cvc)
        row = self.programme.row([*flow, (forward, -1), (backward, 1)], -mw, mw)
        self._soft.append(Soft(kind, name, penalty, forward, [(row, 0, 1)]))
        self._soft.append(Soft(kind, name, penalty, backward, [(row, -1, 0)]))

    def _add_balances(self, penalty: Penalty) -> dict[str, int]:
        """Under- and over-generation fall on the loads pro rata (A12), or evenly if there is no load."""
        loads = self.study.loads_mw
        weights = {node: mw for node, mw in loads.items() if mw > 0} or dict.fromkeys(loads, 1.0)
        total = sum(weights.values())
        shares = {node: mw / total for node, mw in weights.items()}
        under, over = self.programme.column(penalty.cvc), self.programme.column(penalty.cvc)
        for node, share in shares.items():
            self._injections[node] += [(under, share), (over, -share)]
        rows = {node: self.programme.row(self._injections[node], mw, mw) for node, mw in loads.items()}
        for name, slack, sign in ((UNDER_GENERATION, under, -1), (OVER_GENERATION, over, 1)):
            moves = [(rows[node], sign * share, sign * share) for node, share in shares.items()]
            self._soft.append(Soft("balance", name, penalty, slack, moves))
        return rows

    def _add_reserves(self) -> dict[str, int]:
        rows = {}
        for reserve in self.study.reserves:
            offered = (columns for (_, name), columns in self.held.items() if name == reserve.name)
            terms = [(column, 1.0) for columns in offered for column in columns]
            penalty = reserve.penalty
            short = self.programme.column(penalty.cvc) if penalty else self.programme.column(0, 0, 0)
            row = rows[reserve.name] = self.programme.row(
                [*terms, (short, 1)], reserve.requirement_mw, INFINITY
            )
            if penalty:
                self._soft.append(Soft("reserve", f"{reserve.name} reserve", penalty, short, [(row, -1, 0)]))
        return rows
