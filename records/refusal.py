class Refusal(Exception):
    """An operation was not done. `code` is stable for programs; the message tells people what to do."""

    def __init__(self, code: str, message: str, clause: str = "") -> None:
        super().__init__(code, message, clause)
        self.code, self.message, self.clause = code, message, clause

    def __str__(self) -> str:
        return f"{self.message} ({self.clause})" if self.clause else self.message


def stated(text: str, what: str = "a reason") -> str:
    """The text without surrounding space, refused when that leaves nothing."""
    if not text.strip():
        raise Refusal("reason_missing", f"Give {what}. It goes on the record.")
    return text.strip()
