"""Brings text in any supported encoding to UTF-8."""

import codecs
from collections.abc import Iterable, Iterator
from itertools import chain

from market.files.faults import damaged

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 512
_WINDOWS_FALLBACK = "wesm-claims-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Falling back byte by byte also reads a UTF-8 file to which Windows rows were appended.
codecs.register_error(_WINDOWS_FALLBACK, _as_windows_1252)


def to_utf8(source: str, data: bytes, *, whole: bool = True) -> bytes:
    """`whole` is false for the start of a file, which may end in the middle of a character."""
    if encoding := _wide_encoding(data[:_SAMPLE_BYTES]):
        try:
            return codecs.getincrementaldecoder(encoding)().decode(data, final=whole).encode()
        except UnicodeError:
            raise damaged(source) from None
    data = data.removeprefix(codecs.BOM_UTF8)
    return data if data.isascii() else data.decode("utf-8", _WINDOWS_FALLBACK).encode()


def pieces_in_utf8(source: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """As `to_utf8`, for a file that comes in pieces, which may end in the middle of a character."""
    remaining = iter(pieces)
    first = next(remaining, b"")
    wide = _wide_encoding(first[:_SAMPLE_BYTES])
    decoder = codecs.getincrementaldecoder(wide or "utf-8")("strict" if wide else _WINDOWS_FALLBACK)
    try:
        for piece in chain([first.removeprefix(codecs.BOM_UTF8)], remaining):
            as_it_is = not wide and piece.isascii() and not decoder.getstate()[0]
            yield piece if as_it_is else decoder.decode(piece).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError:
        raise damaged(source) from None


def _wide_encoding(sample: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    # Without a mark, Latin text in UTF-16 shows as a zero in every other byte.
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) * 0.4 and min(even, odd) < len(sample) * 0.05:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
