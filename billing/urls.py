from django.urls import include, path

from billing.views import books, exports, outlook, payments, payouts, portal, reserves, runs, setting_up

_OFFICE = [
    path("runs/", runs.run_list, name="runs"),
    path("runs/<int:run_id>/", runs.run_page, name="run"),
    path("runs/<int:run_id>/discard/", runs.discard, name="discard_run"),
    path("runs/<int:run_id>/export.<slug:extension>", exports.export, name="export_run"),
    path("payments/", payments.payment_list, name="payments"),
    path("payments/new/", payments.record, name="record_payment"),
    path("payments/import/", payments.bank_file, name="bank_file"),
    path("payments/<int:payment_id>/", payments.payment_page, name="payment"),
    path("payments/<int:payment_id>/reverse/", payments.reverse_payment, name="reverse_payment"),
    path("payouts/", payouts.payout_list, name="payouts"),
    path("payouts/recovery/", payouts.recovery, name="recovery"),
    path("balances/", books.balances, name="balances"),
    path("balances/<int:member_id>/", books.member_account, name="member_account"),
    path("ledger/", books.ledger, name="ledger"),
    path("ledger/<int:entry_id>/", books.entry_page, name="entry"),
    path("reconciliation/", books.reconciliation, name="reconciliation"),
    path("reconciliation/earlier-claims/", setting_up.go_live, name="go_live"),
    path("queues/", outlook.queues, name="queues"),
    path("forecast/", outlook.forecast, name="forecast"),
    path("preview/<int:claim_id>/", outlook.preview, name="preview"),
    path("reserves/", reserves.cost_list, name="reserve_costs"),
    path("reserves/new/", reserves.enter, name="enter_reserve_cost"),
    path("reserves/import/", reserves.cost_file, name="reserve_cost_file"),
    path("reserves/<int:cost_id>/", reserves.cost_page, name="reserve_cost"),
    path("reserves/<int:cost_id>/correct/", reserves.correct, name="correct_reserve_cost"),
    path("reserves/<int:cost_id>/discard/", reserves.discard, name="discard_reserve_cost"),
    path("causer-pays/", reserves.comparison, name="reserve_comparison"),
    path("switch/", setting_up.switch, name="switch"),
]

app_name = "billing"
urlpatterns = [
    path("billing/", include(_OFFICE)),
    path("charges/", portal.charges, name="charges"),
    path("charges/account/", portal.own_account, name="own_account"),
    path("charges/shares/<int:share_id>/", portal.share, name="share"),
    path("receipts/", portal.receipts, name="receipts"),
]
