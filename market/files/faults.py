"""What is wrong with a file, where, and what to do about it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

FAULTS_SHOWN = 20
FAULTS_LISTED = 1_000
_LONGEST_VALUE_SHOWN = 80


@dataclass(frozen=True)
class Fault:
    """`row` counts from 1, as a spreadsheet shows it, and is None for a fault of the whole file."""

    file: str
    row: int | None
    column: str
    value: str
    problem: str
    remedy: str
    layout: str = field(default="", compare=False)  # once it is known

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column:
            place.append(f"column {self.column}")
        if self.value:
            place.append(f'value "{self.value}"')
        return f"{', '.join(place)}: {self.problem} {self.remedy}"


class FileRefused(Exception):
    """Nothing in the file may be used. Of `count` faults, `faults` holds the first few and `listed` many.

    There are `at_least` that many if the reader gave up looking.
    """

    def __init__(self, faults: Iterable[Fault], count: int | None = None, at_least: bool = False) -> None:
        found = tuple(faults)
        self.faults, self.listed = found[:FAULTS_SHOWN], found[:FAULTS_LISTED]
        self.count = len(found) if count is None else count
        self.at_least = at_least
        # Passing the arguments on lets the exception cross to another process.
        super().__init__(self.listed, self.count, at_least)

    def __str__(self) -> str:
        counted = f"{'at least ' * self.at_least}{self.count:,} fault{'s' * (self.count != 1)}"
        heading = f"{self.faults[0].file} was refused: {counted}"
        if self.count > len(self.faults):
            heading += f", of which these are the first {len(self.faults)}"
        return "\n".join([f"{heading}.", *(f"  {fault}" for fault in self.faults)])


class NotATable(FileRefused):
    """Resembles no layout at all, so it can be passed over when it only accompanies the data."""


class UnknownLayout(NotATable):
    """Its rows can be read, but no header among them comes near a layout's."""


class Unreadable(ValueError):
    """One cell cannot be read. Whoever knows its row and column turns this into a fault."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem, remedy)
        self.problem = problem
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.problem} {self.remedy}"


def refusal(file: str, problem: str, remedy: str, *, row: int | None = None) -> FileRefused:
    return FileRefused([Fault(file, row, "", "", problem, remedy)])


def not_a_table(file: str, problem: str, remedy: str) -> NotATable:
    return NotATable([Fault(file, None, "", "", problem, remedy)])


def damaged(file: str) -> FileRefused:
    return refusal(file, "The file is damaged or incomplete.", "Download or save it again.")


def protected(file: str) -> FileRefused:
    return refusal(file, "The file is protected by a password.", "Save a copy without the password.")


def displayable(text: str, longest: int = _LONGEST_VALUE_SHOWN) -> str:
    """Text from a file, made safe for a terminal, a page and a database column."""
    if len(text) <= longest and text.isprintable():
        return text
    shown = "".join(
        letter if letter.isprintable() else " " if letter.isspace() else "\ufffd" for letter in text[:longest]
    )
    return shown + "…" * (len(text) > longest)
