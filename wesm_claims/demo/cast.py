"""The fictional companies, their units and their customers."""

from dataclasses import dataclass
from enum import Enum

LUZON, VISAYAS, MINDANAO = "LUZON", "VISAYAS", "MINDANAO"


@dataclass(frozen=True)
class Fuel:
    code: str
    product: str
    measure: str
    per_mwh: str  # How much of the measure one MWh burns.
    php_per_mwh: int


OIL = Fuel("OIL", "Heavy fuel oil", "litres", "240", 12_400)
LNG = Fuel("LNG", "Regasified natural gas", "MMBtu", "8", 9_300)
COAL = Fuel("COAL", "Steam coal", "tonnes", "0.625", 7_600)


@dataclass(frozen=True)
class Unit:
    name: str
    fuel: Fuel
    capacity_mw: int
    system: str = ""  # Only for a unit that is scheduled away from its trading node.


@dataclass(frozen=True)
class Company:
    code: str
    name: str
    region: str

    @property
    def address(self) -> str:
        return f"{len(self.name)} Example Street\nSample City, {self.region.title()}"


@dataclass(frozen=True)
class Generator(Company):
    login: str
    units: tuple[Unit, ...]


class Load(Enum):
    """Relative demand in each three hours from midnight.

    Most events fall in the evening, so these shapes put customers of one claim on both sides of the
    rate-impact threshold.
    """

    HOMES = (7, 7, 8, 10, 11, 11, 14, 12)
    SHOPS = (2, 2, 4, 13, 16, 17, 18, 8)
    STEADY = (10, 10, 10, 11, 11, 10, 9, 9)
    NIGHT_SHIFT = (19, 19, 15, 8, 3, 2, 2, 12)


@dataclass(frozen=True)
class Customer(Company):
    mean_mw: int
    load: Load
    member: Company | None = None


BAY = Generator(
    "EXAMPLEBAY",
    "Example Bay Power Corp.",
    LUZON,
    "generator",
    (
        Unit("01EXBAY_G01", OIL, 70),
        Unit("01EXBAY_G02", OIL, 70),
        Unit("01EXBAY_G03", OIL, 45),
        Unit("01EXCOVE_G01", LNG, 120, system="EXCOVE"),
    ),
)
CANON = Generator(
    "SAMPLECANON",
    "Sample Cañon Energy Inc.",
    VISAYAS,
    "generator2",
    (Unit("05SCANON_G01", OIL, 36), Unit("05SCANON_G02", OIL, 24), Unit("05SCANON_G03", COAL, 82)),
)
GAS = Generator(
    "MAKEBELIEVE",
    "Make-Believe Gas Power Co.",
    LUZON,
    "makebelieve",
    (Unit("03MBGAS_G01", LNG, 210), Unit("03MBGAS_G02", LNG, 210)),
)
ISLES = Generator(
    "IMAGINARY",
    "Imaginary Isles Diesel Inc.",
    VISAYAS,
    "imaginary",
    (Unit("08IMISLE_G01", OIL, 22), Unit("08IMISLE_G02", OIL, 18)),
)
HIGHLANDS = Generator(
    "STORYBOOK",
    "Storybook Highlands Power Corp.",
    MINDANAO,
    "storybook",
    (Unit("11STORY_G01", OIL, 48), Unit("11STORY_G02", OIL, 32), Unit("11STORY_G03", COAL, 105)),
)
GENERATORS = (BAY, CANON, GAS, ISLES, HIGHLANDS)

OLD_SUPPLIER = Company("PLACEHOLDER", "Placeholder Retail Supply Inc.", LUZON)
NEW_SUPPLIER = Company("STANDIN", "Stand-In Energy Retail Corp.", LUZON)

CITY = Customer("EXAMPLECITY", "Example City Light Co.", LUZON, 520, Load.HOMES)
COOPERATIVE = Customer("SAMPLECOOP", "Sample Valley Electric Cooperative", LUZON, 150, Load.HOMES)
SWITCHER = Customer("PRETENDMALL", "Pretend Plaza Malls Inc.", LUZON, 18, Load.SHOPS, OLD_SUPPLIER)
CUSTOMERS = (
    CITY,
    COOPERATIVE,
    SWITCHER,
    Customer("MOCKSTEEL", "Mock Steel Works Corp.", LUZON, 65, Load.NIGHT_SHIFT, NEW_SUPPLIER),
    Customer("FABLEISLAND", "Fable Island Electric Co.", VISAYAS, 190, Load.HOMES),
    Customer("NOTIONALICE", "Notional Ice and Cold Storage", VISAYAS, 12, Load.NIGHT_SHIFT, OLD_SUPPLIER),
    Customer("SPECIMEN", "Specimen Shipyards Inc.", VISAYAS, 30, Load.STEADY, OLD_SUPPLIER),
    Customer("FICTIONGULF", "Fiction Gulf Electric Cooperative", MINDANAO, 170, Load.HOMES),
    Customer("DUMMYPINA", "Dummy Piña Canning Corp.", MINDANAO, 20, Load.STEADY, NEW_SUPPLIER),
    Customer("UNREALCEMENT", "Unreal Cement Corp.", MINDANAO, 35, Load.NIGHT_SHIFT),
)

COMPANIES: tuple[Company, ...] = (*GENERATORS, OLD_SUPPLIER, NEW_SUPPLIER, *CUSTOMERS)
UNITS = {unit.name: unit for generator in GENERATORS for unit in generator.units}
