from importlib import import_module

from django.apps import AppConfig


class ApiConfig(AppConfig):
    name = "wesm_claims.api"
    verbose_name = "API"

    def ready(self) -> None:
        import_module("wesm_claims.api.tokens")  # Registers its receiver.
