class CannotStart(Exception):
    """Something about this machine stops a command. The message says what to do, without a traceback."""
