from importlib import import_module
from pkgutil import iter_modules

from django.apps import AppConfig

from procedures import operations


class ProceduresConfig(AppConfig):
    name = "procedures"

    def ready(self) -> None:
        # Importing a module registers its jobs and its receivers.
        for module in iter_modules(operations.__path__):
            import_module(f"{operations.__name__}.{module.name}")
