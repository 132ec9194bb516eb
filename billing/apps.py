from importlib import import_module

from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "billing"

    def ready(self) -> None:
        # Importing a module registers its jobs, receivers and notice composers.
        operations = ("operations.approvals", "operations.scheduling", "operations.withdrawals")
        for module in (*operations, "letters.statements"):
            import_module(f"billing.{module}")
