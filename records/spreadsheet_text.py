"""Keeping people's text as text when a spreadsheet opens a CSV file."""

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_literal(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")) else text
