from market.models.imports import DataImport, ImportedFile, Partition
from market.models.registers import Membership, Unit
from market.models.rules import CalendarDay, ParameterChange, StatementIssue

__all__ = [
    "CalendarDay",
    "DataImport",
    "ImportedFile",
    "Membership",
    "ParameterChange",
    "Partition",
    "StatementIssue",
    "Unit",
]
