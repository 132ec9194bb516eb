"""How higher layers hear of changes to accounts."""

from django.dispatch import Signal

# Sent with `user`, `by` and `at`, inside the transaction that makes a user inactive.
user_removed = Signal()

# The same, when a user goes to another company, or to or from the operator's staff.
user_moved = Signal()
