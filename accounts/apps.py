from importlib import import_module

from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "accounts"

    def ready(self) -> None:
        # Importing a module registers its receivers.
        import_module("accounts.operations.removal")
        import_module("accounts.sessions")
