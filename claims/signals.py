from django.dispatch import Signal

# Sent with `decision`, inside the transaction that makes it.
decided = Signal()
