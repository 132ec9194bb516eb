"""Sent inside the transaction that makes the change, for the layers above to follow it."""

from django.dispatch import Signal

# With `data_import`.
data_imported = Signal()

# The calendar, a statement's issue date, a parameter or the unit register has changed.
rules_changed = Signal()
