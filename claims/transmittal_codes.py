"""Codes like K7M4-9XRD, which are easy to read off a sheet and hard to mistype unnoticed."""

import secrets
import unicodedata

# No two look alike: 0 O, 1 I L, 2 Z, 5 S, 8 B, G and U are left out. Their number is prime, which is
# what lets one check character catch any single wrong character and any two that are swapped.
ALPHABET = "34679ACDEFHJKMNPQRTVWXY"
LENGTH = 8


def _remainder(characters: str) -> int:
    return sum(weight * ALPHABET.index(each) for weight, each in enumerate(characters, 1)) % len(ALPHABET)


def _grouped(characters: str) -> str:
    return f"{characters[:4]}-{characters[4:]}"


def new_code() -> str:
    start = "".join(secrets.choice(ALPHABET) for _ in range(LENGTH - 1))
    return _grouped(next(start + check for check in ALPHABET if not _remainder(start + check)))


def bare(typed: str) -> str:
    """Letters and digits alone. A scanner set to another keyboard types some other sign for a hyphen."""
    return "".join(each for each in unicodedata.normalize("NFKC", typed).upper() if each.isalnum())


def read_code(typed: str) -> str | None:
    """The code as printed, or None if what was typed cannot be one."""
    characters = bare(typed)
    is_sound = len(characters) == LENGTH and set(characters) <= set(ALPHABET) and not _remainder(characters)
    return _grouped(characters) if is_sound else None
