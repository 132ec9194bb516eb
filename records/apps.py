from importlib import import_module

from django.apps import AppConfig


class RecordsConfig(AppConfig):
    name = "records"

    def ready(self) -> None:
        # Importing a module registers its job.
        import_module("records.notices")
        import_module("records.outbox")
        import_module("records.quarantine")
