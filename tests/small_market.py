"""A fictional market small enough to check by hand.

On 25 June 2026 AGOS_G1 is constrained on for three intervals, at 5 MWh and a price of 4,000 each, and
AGOS_G2 for one, at 2 MWh. At a cost of 10,000 that is 90,000.00 + 12,000.00 = 102,000.00.
AGOS_G1 also has one constrain-on instruction on 24 June and one on the 25th. BAYAN is the rival.
"""

HEADERS = {
    "capacity": "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,MAXIMUM_CAPACITY",
    "prices": "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW",
    "constrained_on": "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,RESOURCE_TYPE,CLEARED_PRICE",
    "instructions": "TIME_INTERVAL,REGION,RESOURCE_NAME,SO_MW_INSTRUCTION,CATEGORY,MO_REMARKS",
    "quantities": "TIME_INTERVAL,RESOURCE_NAME,GESQ_MWH,BCQ_MWH,ASIE_MWH,INITIAL_LOADING_MW",
    "snapshots": "TIME_INTERVAL,GENERATING_SYSTEM,POINT_NAME,POINT_KIND,SNAPSHOT_MW",
    "units": "RESOURCE_NAME,FUEL,GENERATING_SYSTEM",
    "costs": "BILLING_PERIOD,RESOURCE_NAME,CATEGORY,FUEL_PHP_PER_MWH,VOM_PHP_PER_MWH,"
    "STARTUP_PHP,SHUTDOWN_PHP",
    "consumption": "TIME_INTERVAL,REGION,CUSTOMER,GESQ_MWH",
    "period_totals": "BILLING_PERIOD,CUSTOMER,GESQ_MWH",
    "memberships": "CUSTOMER,DIRECT_MEMBER,FROM_DATE,TO_DATE",
    "approvals": "CLAIMANT,CATEGORY,BILLING_PERIOD,APPROVED_ON,APPROVED_PHP",
}

_SUBSTITUTED = [
    ("2026-06-25 10:05", "AGOS_G1", 60),
    ("2026-06-25 10:10", "AGOS_G1", 60),
    ("2026-06-25 10:15", "AGOS_G1", 60),
    ("2026-06-25 10:05", "AGOS_G2", 24),
    ("2026-06-25 10:05", "BAYAN_G1", 36),
]
_INSTRUCTED = [("2026-06-24 18:00", "AGOS_G1", 60), ("2026-06-25 18:00", "AGOS_G1", 60)]
_ALL = _SUBSTITUTED + _INSTRUCTED

ROWS = {
    "capacity": ["20260601,AGOS,AGOS_G1,100", "20260601,AGOS,AGOS_G2,50", "20260601,BAYAN,BAYAN_G1,50"],
    "prices": [f"{at},LUZON,{unit},PSM,4000,{mw}" for at, unit, mw in _ALL],
    "constrained_on": [f"{at},LUZON,{unit},G,16000" for at, unit, _ in _SUBSTITUTED],
    "instructions": [f"{at},CLUZ,{unit},{mw},MOT RAISE,SO INSTRUCTION" for at, unit, mw in _INSTRUCTED],
    "quantities": [f"{at},{unit},{mw // 12},0,0,{mw}" for at, unit, mw in _ALL],
    "costs": [
        f"2026-06,{unit},price_substitution,9500,500,0,0" for unit in ("AGOS_G1", "AGOS_G2", "BAYAN_G1")
    ]
    + ["2026-06,AGOS_G1,out_of_merit,9500,500,0,0"],
    "consumption": [
        f"{at},LUZON,{customer},{mwh}"
        for at in sorted({at for at, _, _ in _ALL})
        for customer, mwh in (("CITY", 60), ("COOP", 30), ("PEÑA_MALL", 10))
    ],
    "period_totals": ["2026-10,CITY,20000", "2026-10,COOP,1000", "2026-10,PEÑA_MALL,1000"],
    "memberships": ["PEÑA_MALL,OLD_RES,2026-01-01,2026-11-25", "PEÑA_MALL,NEW_RES,2026-11-26,"],
}


def as_csv(layout, rows):
    return "\n".join([HEADERS[layout], *rows, ""]).encode()


def write_files(folder, **tables):
    folder.mkdir(exist_ok=True)
    for layout, rows in (tables or ROWS).items():
        (folder / f"{layout}.csv").write_bytes(as_csv(layout, rows))
    return sorted(folder.iterdir())
