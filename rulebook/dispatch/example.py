"""A fictional study to start from. Losing one northern line overloads the other, and reserve is short."""

import json


def _blocks(*blocks: tuple[int, int]) -> list[dict[str, int]]:
    return [{"mw": mw, "price": price} for mw, price in blocks]


_NORTHERN = {"from": "NORTH", "to": "CITY", "reactance": 0.1, "limit_mw": 200, "contingency_limit_mw": 230}
_STUDY = {
    "name": "Fictional evening peak",
    "loads_mw": {"NORTH": 60, "CITY": 320, "PORT": 100},
    "units": [
        {
            "name": "NORTH_COAL",
            "bus": "NORTH",
            "min_mw": 120,
            "offers": _blocks((200, 2400), (150, 3100)),
            "reserve_offers": {"primary": _blocks((30, 450))},
        },
        {"name": "CITY_GAS", "bus": "CITY", "offers": _blocks((120, 4800))},
        {"name": "PORT_DIESEL", "bus": "PORT", "offers": _blocks((30, 5200), (25, 6500))},
    ],
    "lines": [
        {"name": "NORTH_1", **_NORTHERN},
        {"name": "NORTH_2", **_NORTHERN},
        {"name": "HARBOUR", "from": "CITY", "to": "PORT", "reactance": 0.05, "limit_mw": 120},
    ],
    "contingencies": ["NORTH_2"],
    "reserves": [{"name": "primary", "requirement_mw": 40}],
    "penalties": {
        "thermal": {"cvc": 400000, "delta": 0.1},
        "contingency": {"cvc": 300000, "delta": 0.1},
        "reserve": {"cvc": 200000, "delta": 0.1},
    },
}
EXAMPLE = f"{json.dumps(_STUDY, indent=2)}\n".encode()
