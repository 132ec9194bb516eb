import pytest

from rulebook.categories import Category
from rulebook.documents import DOCUMENTS, completion_date, counts_from
from tests.rulebook.changes import day, issuance, rules_with


@pytest.mark.parametrize(
    ("category", "codes", "names_certifier"),
    [
        (Category.INTERVENTION, ("fuel_report", "invoices", "erc_rate_or_vom_list"), False),
        (Category.OUT_OF_MERIT, ("fuel_report", "invoices", "erc_rate_or_vom_list"), False),
        (Category.PRICE_SUBSTITUTION, ("fuel_report_by_finance", "invoices", "vom_list"), True),
        (Category.PRICE_MITIGATION, ("fuel_report_by_finance", "invoices", "vom_list"), True),
    ],
)
def test_each_category_has_its_checklist(category, codes, names_certifier):
    assert rules_with().on(day("2026-06-10")).required_documents(category) == codes
    assert DOCUMENTS[codes[0]].names_certifier is names_certifier


def test_an_issuance_replaces_the_checklist_of_price_mitigation_alone():
    rules = rules_with(issuance("mitigation_documents", "invoices", "2026-06-01", "2026-06-30"))
    in_force = rules.on(day("2026-06-10"))
    assert in_force.required_documents(Category.PRICE_MITIGATION) == ("invoices",)
    assert len(in_force.required_documents(Category.PRICE_SUBSTITUTION)) == 3


@pytest.mark.parametrize(
    ("arrivals", "counted"),
    [([], None), (["08-01"], None), (["07-31"], "07-31"), (["08-01", "07-20", "07-10"], "07-10")],
)
def test_a_document_counts_from_its_first_physical_copy_in_time(arrivals, counted):
    found = counts_from([day(f"2026-{each}") for each in arrivals], day("2026-07-31"))
    assert found == (counted and day(f"2026-{counted}"))


def test_the_decision_clock_starts_when_the_last_required_copy_arrived():
    assert completion_date([day("2026-07-20"), day("2026-07-10")]) == day("2026-07-20")
    assert completion_date([day("2026-07-20"), None]) is None
    assert completion_date([]) is None
