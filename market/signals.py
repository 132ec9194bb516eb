"""Sent inside the transaction that makes the change, for the layers above to follow it."""

from django.dispatch import Signal

# With `data_import`.
data_imported = Signal()

# With `data_import`, whose rows no longer count. Whatever follows `data_imported` must follow this too.
data_withdrawn = Signal()

memberships_changed = Signal()

# The calendar, a statement's issue date, a parameter or the unit register has changed. With `change`, a
# RuleChange, when staff made it; and with `periods` when it touches only those billing periods.
rules_changed = Signal()

# Nothing has changed yet. With `proposal`, `by` and `at`; each receiver returns a list of Consequence.
rules_proposed = Signal()

# Two questions, with `data_import` and `by`: what would withdrawing it affect, and what has it led to?
# Each receiver returns a list of Effect, with only what that user may see.
withdrawal_proposed = Signal()
import_opened = Signal()
