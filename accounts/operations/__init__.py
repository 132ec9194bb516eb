from accounts.operations.participants import participants_for

__all__ = ["participants_for"]
