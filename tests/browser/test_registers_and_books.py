"""The pages that no role's walk passes through."""

from tests.access.records import NOW, address_of, make_records
from tests.browser.actions import assert_accessible

PAGES = {
    "billing": [
        *(
            "billing:runs",
            "billing:payments",
            "billing:payment",
            "billing:record_payment",
            "billing:bank_file",
        ),
        *("billing:payouts", "billing:balances", "billing:member_account", "billing:ledger"),
        *("billing:reconciliation", "billing:queues", "billing:forecast", "billing:share"),
        *("admin:billing_allocation_change", "admin:market_dataimport_add", "admin:market_dataimport_change"),
    ],
    "generator": ["billing:receipts", "accounts:notices"],
    "admin": ["admin:accounts_user_add", "admin:accounts_user_change"],
}


def test_they_are_accessible_on_a_phone(transactional_db, steps, time_machine, request):
    time_machine.move_to(NOW)
    records = make_records(steps)
    sign_in = request.getfixturevalue("sign_in")  # Only now, or its worker would take the jobs above.
    for username, routes in PAGES.items():
        page = sign_in(username, width=375)
        for route in routes:
            page.goto(address_of(route, records))
            assert_accessible(page)
