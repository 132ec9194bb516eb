from importlib import import_module

from django.apps import AppConfig


class InboxConfig(AppConfig):
    name = "wesm_claims.inbox"

    def ready(self) -> None:
        # Importing a module registers its receivers.
        import_module("wesm_claims.inbox.news")
        import_module("wesm_claims.inbox.cases")
        import_module("wesm_claims.inbox.feeds")
        import_module("wesm_claims.inbox.quarantine")
