from market.models.imports import DataImport, ImportedFile, Partition
from market.models.registers import Membership, Unit
from market.models.rules import CalendarDay, Issuance, ParameterChange, RuleChange, StatementIssue

__all__ = [
    "CalendarDay",
    "DataImport",
    "ImportedFile",
    "Issuance",
    "Membership",
    "ParameterChange",
    "Partition",
    "RuleChange",
    "StatementIssue",
    "Unit",
]
