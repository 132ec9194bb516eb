from market.admin import imports, registers, rules

__all__ = ["imports", "registers", "rules"]
