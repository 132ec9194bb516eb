"""Reading a study from JSON. Whatever is wrong with it is refused with its place."""

from collections import Counter
from collections.abc import Collection
from datetime import date

from rulebook import wording
from rulebook.dispatch import topology
from rulebook.dispatch.fields import Field
from rulebook.dispatch.study import (
    OVER_GENERATION,
    UNDER_GENERATION,
    Line,
    Offer,
    Penalty,
    Reserve,
    Study,
    Unit,
)
from rulebook.errors import RuleError

LARGEST_MB = 10
MOST_BYTES = LARGEST_MB * 1024 * 1024
MOST_NODES, MOST_LINES, MOST_UNITS, MOST_BLOCKS, MOST_RESERVES = 3_000, 6_000, 5_000, 50, 50
MOST_OUTAGE_PAIRS = 6_000_000  # Lines times contingencies: a table of that size is held in memory.
_MW, _PRICE, _CVC = 1e6, 1e7, 1e9
_KEYS = ("loads_mw", "units", "lines", "penalties", "contingencies", "reserves")


def require_small_enough(size: int) -> None:
    if size > MOST_BYTES:
        raise RuleError(f"The study is over {LARGEST_MB} MB. Keep it to one interval.")


def read_study(content: bytes) -> Study:
    require_small_enough(len(content))
    root = Field.parse(content)
    root.keys(*_KEYS, "name", "description", "trading_day")
    penalties = {
        kind: penalty
        for kind in root["penalties"].keys("thermal", "contingency", "reserve", "balance", optional=True)
        if (penalty := _penalty(root["penalties"][kind]))
    }
    reserves = {
        name: Reserve(
            name, each["requirement_mw"].number(0, _MW), _penalty(each["penalty"]) or penalties.get("reserve")
        )
        for name, each in root["reserves"].named(MOST_RESERVES, "requirement_mw", "penalty").items()
    }
    unit_fields = root["units"].named(MOST_UNITS, "bus", "min_mw", "offers", "reserve_offers")
    line_fields = root["lines"].named(
        MOST_LINES, "from", "to", "reactance", "limit_mw", "contingency_limit_mw"
    )
    if not unit_fields:
        raise root["units"].fault("there are none. Give at least one.")
    places = [each["bus"] for each in unit_fields.values()]
    places += [each[end] for each in line_fields.values() for end in ("from", "to")]
    loads = _loads(root["loads_mw"], places)
    lines = [_line(name, each) for name, each in line_fields.items()]
    units = [_unit(name, each, reserves) for name, each in unit_fields.items()]
    _require_connected(loads, lines)
    return Study(
        name=root["name"].name(200) if root["name"].given else "",
        trading_day=_day(root["trading_day"]),
        loads_mw=loads,
        units=units,
        lines=lines,
        contingencies=_contingencies(root["contingencies"], line_fields),
        reserves=list(reserves.values()),
        penalties=penalties,
    )


def _day(field: Field) -> date | None:
    try:
        return date.fromisoformat(field.value) if field.given else None
    except (TypeError, ValueError):
        raise field.wrong("a date like 2026-06-25") from None


def _penalty(field: Field) -> Penalty | None:
    if not field.given:
        return None
    field.keys("cvc", "delta")
    return Penalty(field["cvc"].number(0.01, _CVC), field["delta"].optional_number(0.0001, 1000))


def _loads(field: Field, places: list[Field]) -> dict[str, float]:
    """A node without load may be left out, but a name that comes only once is taken for a misspelling."""
    loads = {Field(node, field.place).name(): field[node].number(-_MW, _MW) for node in field.keys()}  # noqa: SIM118
    mentions = Counter(place.name() for place in places)
    for place in places:
        if place.value not in loads and mentions[place.value] == 1:
            raise place.fault(f"unknown node {place.value!r}. Correct it, or add it to loads_mw.")
        loads.setdefault(place.value, 0.0)
    if len(loads) > MOST_NODES:
        raise field.fault(f"there are {len(loads):,} nodes, and the most is {MOST_NODES:,}.")
    return loads


def _offers(field: Field) -> list[Offer]:
    offers: list[Offer] = []
    for block in field.items(MOST_BLOCKS):
        block.keys("mw", "price")
        offers.append(Offer(block["mw"].number(0, _MW), block["price"].number(-_PRICE, _PRICE)))
        if offers[1:] and offers[-1].price < offers[-2].price:
            raise block["price"].fault("it falls below the block before. Give the cheapest block first.")
    return offers


def _unit(name: str, field: Field, reserves: Collection[str]) -> Unit:
    held = field["reserve_offers"]
    for reserve in held.keys(optional=True):
        if Field(reserve, held.place).name() not in reserves:
            raise held.fault(f"unknown reserve {reserve!r}. Correct it, or add it to reserves.")
    if not field["offers"].given:
        raise field["offers"].wrong("a list of blocks, each with mw and price")
    unit = Unit(
        name=name,
        node=field["bus"].value,
        min_mw=field["min_mw"].optional_number(0, _MW) or 0.0,
        offers=_offers(field["offers"]),
        reserve_offers={reserve: _offers(held[reserve]) for reserve in held.keys(optional=True)},
    )
    if unit.min_mw > unit.capacity_mw + 1e-9:
        raise field["min_mw"].fault(f"it is above the {unit.capacity_mw:g} MW offered. Blocks start at zero.")
    return unit


def _line(name: str, field: Field) -> Line:
    if name in (UNDER_GENERATION, OVER_GENERATION):
        raise field.fault("that name is kept for a violation of the energy balance.")
    if field["from"].value == field["to"].value:
        raise field.fault(f"it runs from {field['from'].value!r} to itself.")
    limit = field["limit_mw"].optional_number(0, _MW)
    after_outage = field["contingency_limit_mw"].optional_number(0, _MW)
    return Line(
        name=name,
        start=field["from"].value,
        end=field["to"].value,
        reactance=field["reactance"].number(1e-6, 1000),
        limit_mw=limit,
        contingency_limit_mw=limit if after_outage is None else after_outage,
    )


def _contingencies(field: Field, lines: Collection[str]) -> list[str]:
    names: dict[str, None] = dict.fromkeys(lines) if field.value == "all" else {}
    for each in () if field.value == "all" else field.items(MOST_LINES):
        if each.name() not in lines:
            raise each.fault(f"unknown line {each.value!r}.")
        if each.value in names:
            raise each.fault(f"{each.value!r} is a duplicate. Give it once.")
        names[each.value] = None
    if len(names) * len(lines) > MOST_OUTAGE_PAIRS:
        most = MOST_OUTAGE_PAIRS // len(lines)
        raise field.fault(f"there are {len(names):,}, and with {len(lines):,} lines the most is {most:,}.")
    return list(names)


def _require_connected(nodes: Collection[str], lines: list[Line]) -> None:
    main, *others = sorted(topology.islands(nodes, lines), key=len, reverse=True)
    if apart := [node for island in others for node in island]:
        raise RuleError(
            f"The network is disconnected: {wording.counted(len(apart), 'node')} ({topology.some(apart)}) "
            f"cannot be reached from {main[0]}. Add the missing lines, or study each island on its own."
        )
