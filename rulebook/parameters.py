"""Every number and alternative in the rules, dated, with the clause that it comes from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, Self, TypeVar, overload

from rulebook import parameter_kinds as kinds
from rulebook import wording
from rulebook.categories import Category
from rulebook.documents import DOCUMENTS
from rulebook.errors import NoRuleInForce, RuleError

T = TypeVar("T")

# DC2013-03-0005 took effect on publication; the date that it was issued stands in for that.
WESM_RULES_DATE = date(2013, 3, 22)
BSM_DATE = date(2022, 8, 27)


class Parameter(Generic[T]):
    name: str

    def __init__(
        self, title: str, kind: kinds.Kind[T], value: str, clause: str, assumption: str = ""
    ) -> None:
        self.title, self.kind, self.first_value = title, kind, value
        self.clause, self.assumption = clause, assumption

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, rules: None, owner: type) -> Self: ...
    @overload
    def __get__(self, rules: "Parameters", owner: type) -> T: ...
    def __get__(self, rules: "Parameters | None", owner: type) -> Self | T:
        return self if rules is None else self.read(rules.version(self.name).value)

    def read(self, text: str) -> T:
        value = self.kind.read(text.strip())
        if value is None:
            raise RuleError(f"{text!r} is not a value for {self.name}. Give {self.kind.expected}.")
        return value


@dataclass(frozen=True)
class Version:
    """A parameter's value from a date on. An ERC issuance `prevails` over the manual for its dates."""

    name: str
    value: str
    effective_date: date
    clause: str
    until_date: date | None = None
    prevails: bool = False

    def __post_init__(self) -> None:
        if self.name not in PARAMETERS:
            raise RuleError(f"There is no parameter {self.name!r}. The names are: {', '.join(PARAMETERS)}.")
        PARAMETERS[self.name].read(self.value)
        if self.until_date and self.until_date < self.effective_date:
            raise RuleError(f"The value of {self.name} ends before it takes effect. Check its two dates.")

    def covers(self, day: date) -> bool:
        return self.effective_date <= day <= (self.until_date or date.max)


_DAYS = kinds.whole_number(1, 366)
_DOCUMENT_LIST = kinds.some_of(DOCUMENTS)


class Parameters:
    """The values in force on one day."""

    preliminary_statement_days = Parameter(
        "Days from a period's end to its preliminary statement", _DAYS, "7", "WESM Rules 3.14.4.1"
    )
    final_statement_days = Parameter(
        "Days from a period's end to its final statement", _DAYS, "18", "WESM Rules 3.14.5.1"
    )
    corrections_cutoff_working_days = Parameter(
        "Working days from the corrections cut-off to the final statement", _DAYS, "2", "WESM Rules 3.14.4.4"
    )
    payment_day = Parameter(
        "Day of the next month on which members pay", kinds.whole_number(1, 28), "25", "WESM Rules 3.14.6"
    )
    payment_hour = Parameter(
        "Hour by which members pay", kinds.whole_number(0, 23), "15", "WESM Rules 3.14.6"
    )
    payout_working_days = Parameter("Working days from payment to payout", _DAYS, "1", "WESM Rules 3.14.7")

    registration_request_working_days = Parameter(
        "Working days to ask an applicant for further information", _DAYS, "5", "WESM Rules 2.5.3.1"
    )
    registration_reply_working_days = Parameter(
        "Working days for an applicant to give further information", _DAYS, "15", "WESM Rules 2.5.3.2"
    )
    registration_decision_working_days = Parameter(
        "Working days to approve or refuse an application", _DAYS, "15", "WESM Rules 2.5.5.1, 2.5.6.1"
    )
    registration_effective_working_days = Parameter(
        "Most working days from an approval to its effect", _DAYS, "7", "WESM Rules 2.5.5.2"
    )
    registration_copies_working_days = Parameter(
        "Working days to copy a refusal to the DOE and the ERC", _DAYS, "5", "WESM Rules 2.5.6.2"
    )

    discrepancy_reporting_weeks = Parameter(
        "Weeks to report a dispatch discrepancy", kinds.whole_number(1, 52), "2", "RCC Resolution 21-19"
    )
    discrepancy_reconciling_weeks = Parameter(
        "Weeks to reconcile a dispatch discrepancy", kinds.whole_number(1, 52), "2", "RCC Resolution 21-19"
    )

    category_priority = Parameter(
        "Hierarchy of categories", kinds.CATEGORY_RANKING, ", ".join(Category), "BSM 10.1.2"
    )
    filing_working_days = Parameter(
        "Working days to file after the final statement", _DAYS, "14", "BSM 10.2.1"
    )
    out_of_merit_filing_years = Parameter(
        "Years to file a must-run or constrain-on claim", kinds.whole_number(1, 10), "1", "BSM 10.2.1(b)"
    )
    business_days = Parameter(
        "Which days are business days", kinds.one_of("calendar", "working"), "calendar", "BSM 10.2.2", "A1"
    )
    documents_business_days = Parameter("Business days to deliver documents", _DAYS, "60", "BSM 10.2.2")
    dispatch_documents = Parameter(
        "Documents for intervention, must-run and constrain-on claims",
        _DOCUMENT_LIST,
        "fuel_report, invoices, erc_rate_or_vom_list",
        "BSM 10.2.2(a)",
    )
    substitution_documents = Parameter(
        "Documents for price substitution claims",
        _DOCUMENT_LIST,
        "fuel_report_by_finance, invoices, vom_list",
        "BSM 10.2.2(b)",
    )
    decision_working_days = Parameter("Working days to decide", _DAYS, "14", "BSM 10.2.4(a)")

    mitigation_fuels = Parameter(
        "Fuels that qualify for price mitigation", kinds.CODES, "OIL", "BSM 10.1.1(d)", "A2"
    )
    mitigation_documents = Parameter(
        "Documents for price mitigation claims",
        _DOCUMENT_LIST,
        "fuel_report_by_finance, invoices, vom_list",
        "BSM 10.2.2(b)",
    )
    mitigation_decision_business_days = Parameter(
        "Business days to decide a price mitigation claim", _DAYS, "30", "BSM 10.2.4(b)"
    )
    mitigation_ramp_start = Parameter(
        "What the dispatch target is averaged with, under price mitigation",
        kinds.one_of("initial_loading", "previous_target", "target"),
        "initial_loading",
        "BSM 10.3.3(d)",
    )

    sg_decimals = Parameter(
        "Decimals kept in scheduled generation", kinds.whole_number(0, 6), "6", "BSM 10.3.3", "A4"
    )
    deviation_floor_mwh = Parameter("Least allowed deviation, in MWh", kinds.number(1000), "1", "BSM 10.3.2")
    deviation_share = Parameter(
        "Allowed deviation, as a share of scheduled generation", kinds.number(1), "0.015", "BSM 10.3.2"
    )
    amount_floor = Parameter(
        "Where an amount is kept from going below zero",
        kinds.one_of("unit", "interval"),
        "unit",
        "BSM 10.1.1",
        "A7",
    )

    share_regions = Parameter(
        "Regions whose customers share a claim", kinds.one_of("claimed", "all"), "claimed", "BSM 10.4.1", "A8"
    )
    rate_impact_threshold = Parameter(
        "Highest rate impact that is paid at once, in pesos per kWh", kinds.number(100), "0.005", "BSM 10.4.3"
    )
    instalments = Parameter(
        "Instalments above that rate impact", kinds.whole_number(1, 60), "4", "BSM 10.4.3"
    )
    queue = Parameter(
        "How a claimant's claims in one category queue",
        kinds.one_of("one_at_a_time", "one_start_a_period"),
        "one_at_a_time",
        "BSM 10.4.4",
        "A9",
    )

    causer_pays = Parameter(
        "Causer pays (a draft circular)", kinds.one_of("off", "on"), "off", "Draft causer-pays circular 13"
    )
    transmission_company = Parameter(
        "Participant that pays as the transmission company",
        kinds.CODE,
        "NGCP",
        "Draft causer-pays circular 4.1",
    )
    runway_least_capacity_mw = Parameter(
        "Least registered capacity on the runway", kinds.number(10000), "5", "Draft causer-pays circular 1.3"
    )
    primary_generator_share = Parameter(
        "Generators' part of primary reserve", kinds.number(1), "0.5", "Draft causer-pays circular 3.1.1"
    )
    primary_transmission_share = Parameter(
        "Transmission's part of primary reserve", kinds.number(1), "0.25", "Draft causer-pays circular 3.1.2"
    )
    reserve_cap_mwh = Parameter(
        "Most of a unit's hour that counts for secondary and tertiary reserve",
        kinds.number(10000),
        "5",
        "Draft causer-pays circular 3.2.1",
    )
    black_start_generator_share = Parameter(
        "Generators' part of black start", kinds.number(1), "0.25", "Draft causer-pays circular 3.4.1"
    )
    black_start_transmission_share = Parameter(
        "Transmission's part of black start", kinds.number(1), "0.5", "Draft causer-pays circular 3.4.2"
    )
    outage_tolerance_minutes = Parameter(
        "Most by which two reports of a forced outage may differ and still agree",
        kinds.whole_number(0, 60),
        "0",
        "Draft causer-pays circular 7.3",
    )

    rerun_balance_cvc = Parameter(
        "Violation coefficient of the energy balance, in pesos per MWh",
        kinds.whole_number(1, 99_999_999),
        "1300000",
        "Draft re-run manual 5.3.1",
    )
    rerun_delta_mw = Parameter(
        "Delta by which a re-run relaxes a constraint beyond its violation, in MW",
        kinds.Kind("a number above 0, up to 1000", lambda text: kinds.number(1000).read(text) or None),
        "0.1",
        "Draft re-run manual 5.3.1",
        "A12",
    )
    rerun_flag_price = Parameter(
        "Price, of either sign, taken for a violation coefficient, in pesos per MWh",
        kinds.whole_number(1, 99_999_999),
        "100000",
        "Our choice, for draft WESM Rules 3.6.7",
    )

    def __init__(self, day: date, versions: Mapping[str, Version]) -> None:
        self.day = day
        self.versions = versions

    def version(self, name: str) -> Version:
        if name not in self.versions:
            raise NoRuleInForce(
                f"No rule gives {name} ({PARAMETERS[name].clause}) on {wording.day(self.day)}. "
                "To work on that date, give the parameter a value that was in force then."
            )
        return self.versions[name]

    def clause(self, name: str) -> str:
        return self.version(name).clause

    def required_documents(self, category: Category) -> tuple[str, ...]:
        if category == Category.PRICE_MITIGATION:
            return self.mitigation_documents
        return (
            self.substitution_documents
            if category == Category.PRICE_SUBSTITUTION
            else self.dispatch_documents
        )


PARAMETERS: dict[str, Parameter[Any]] = {
    name: parameter for name, parameter in vars(Parameters).items() if isinstance(parameter, Parameter)
}

ISSUANCE_PARAMETERS = tuple(name for name in PARAMETERS if name.startswith("mitigation_"))

SHIPPED_VERSIONS = (
    *(
        Version(name, each.first_value, BSM_DATE if "BSM" in each.clause else WESM_RULES_DATE, each.clause)
        for name, each in PARAMETERS.items()
    ),
    Version("mitigation_fuels", "OIL, LNG", date(2025, 12, 11), "BSM 10.1.1(d)"),
)


class ParameterBook:
    """The shipped values and later changes. Of two with the same date, the one given last wins."""

    def __init__(self, changes: Iterable[Version] = ()) -> None:
        self.changes = tuple(changes)
        self._versions = sorted(
            (*SHIPPED_VERSIONS, *self.changes), key=lambda version: (version.prevails, version.effective_date)
        )

    def on(self, day: date, *, trading_day: date | None = None) -> Parameters:
        """An ERC issuance goes by the `trading_day` claimed, however much later the claim is handled."""
        in_force = (
            each for each in self._versions if each.covers((trading_day or day) if each.prevails else day)
        )
        return Parameters(day, {version.name: version for version in in_force})

    def spells(self, days: Iterable[date]) -> list[tuple[Parameters, list[date]]]:
        """Groups days by the values in force, so that a whole group can be computed at once."""
        groups: dict[frozenset[Version], tuple[Parameters, list[date]]] = {}
        for day in sorted(set(days)):
            rules = self.on(day)
            groups.setdefault(frozenset(rules.versions.values()), (rules, []))[1].append(day)
        return list(groups.values())
