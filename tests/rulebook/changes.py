"""Short ways to write a change to the shipped rules."""

from datetime import date

from rulebook.calendar import Calendar, DayRuling
from rulebook.parameters import ParameterBook, Version
from rulebook.rules import Rules

day = date.fromisoformat


def change(name, value, since="2023-01-01"):
    return Version(name, str(value), day(since), "Amendment 1")


def issuance(name, value, since, until):
    return Version(name, str(value), day(since), "ERC Order 1", day(until), prevails=True)


def rules_with(*changes, closed=(), opened=()):
    rulings = [DayRuling(day(each), each in opened, "Proclaimed") for each in (*closed, *opened)]
    return Rules(ParameterBook(changes), Calendar(rulings))
