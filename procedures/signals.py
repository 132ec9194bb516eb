from django.dispatch import Signal

# With `at`, every few minutes, outside any transaction and before overdue cases are escalated. A receiver
# does whatever has fallen due by then, so that a second call, or one after downtime, is harmless.
time_passed = Signal()
