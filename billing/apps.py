from importlib import import_module

from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "billing"

    def ready(self) -> None:
        # Importing a module registers its jobs, receivers and notice composers.
        for module in ("operations.approvals", "operations.scheduling", "letters.statements"):
            import_module(f"billing.{module}")
