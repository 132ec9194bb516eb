"""Checking the audit trail's hash chain. The database makes the links; none of its code is trusted here."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

from django.db import connection
from django.db.models import Exists, F, OuterRef, QuerySet, TextField
from django.db.models.functions import Cast

from records.models import AuditEntry, AuditLink

START = "0" * 64
HASHED = (
    *("previous_hash", "position", "entry", "at", "written_at", "actor_id", "actor_name", "action"),
    *("subject_type", "subject_id", "subject_name", "details_hash"),
)
COLUMNS = (*HASHED, "salt", "details", "hash")
_AS_STORED = ("actor_id", "actor_name", "action", "subject_type", "subject_id", "subject_name")
_BATCH = 2000
_LAST_POSITION = 2**63 - 1

Line = dict[str, str]


@dataclass(frozen=True)
class Head:
    """The chain's last link at some moment. Kept elsewhere, it vouches for every entry up to it."""

    position: int
    hash: str

    def as_json(self, at: datetime) -> str:
        return json.dumps({"position": self.position, "hash": self.hash, "taken_at": _instant(at)}) + "\n"

    @classmethod
    def parse(cls, text: str | bytes) -> Self:
        try:
            said = json.loads(text)
        except (ValueError, RecursionError):
            raise ValueError("it is not one JSON object") from None
        position, digest = (said.get("position"), said.get("hash")) if isinstance(said, dict) else (None, "")
        if type(position) is not int or not 0 <= position <= _LAST_POSITION:
            raise ValueError('it has no "position" that is a whole number')
        if not (isinstance(digest, str) and re.fullmatch("[0-9a-f]{64}", digest)):
            raise ValueError('it has no "hash" of 64 hexadecimal digits')
        if position == 0 and digest != START:
            raise ValueError("the hash of an empty trail is all zeros")
        return cls(position, digest)


def current_head() -> Head:
    _link_own_entries()
    return Head(*AuditLink.objects.order_by("position").values_list("position", "hash").last() or (0, START))


def _link_own_entries() -> None:
    """A caller that has written entries and not yet committed would otherwise see them unlinked."""
    if connection.in_atomic_block:
        with connection.cursor() as cursor:
            for mode in ("IMMEDIATE", "DEFERRED"):
                cursor.execute(f"SET CONSTRAINTS records_await_turn, records_take_turn {mode}")


def _instant(at: datetime) -> str:
    return at.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def hash_of(line: Mapping[str, str]) -> str:
    """PostgreSQL's text cannot hold a NUL, so no two entries join to the same bytes."""
    return _sha256("\0".join(line[name] for name in HASHED))


def lines(entries: QuerySet[AuditEntry], *, through: int) -> Iterator[list[Line]]:
    """The entries up to a position, in the chain's order and in batches, each as the text that is hashed."""
    rows = entries.values(
        *("id", "at", "written_at", *_AS_STORED),
        details_text=Cast("details", TextField()),
        **{name: F(f"link__{name}") for name in ("position", "salt", "previous_hash", "hash")},
    ).order_by("position")
    remaining = rows.filter(position__lte=through)
    batch = list(remaining[:_BATCH])
    while batch:
        yield [_line(row) for row in batch]
        batch = list(remaining.filter(position__gt=batch[-1]["position"])[:_BATCH])


def _line(row: Mapping[str, Any]) -> Line:
    values = {
        **row,
        "entry": row["id"],
        "at": _instant(row["at"]),
        "written_at": _instant(row["written_at"]),
        "details": row["details_text"],
        "details_hash": _sha256(row["salt"] + row["details_text"]),
    }
    return {name: "" if values[name] is None else str(values[name]) for name in COLUMNS}


def faults(head: Head | None = None) -> Iterator[str]:
    """Safe while the site is in use, because an entry and its link appear with one commit."""
    end, last = current_head().position, Head(0, START)
    for batch in lines(AuditEntry.objects.all(), through=end):
        for line in batch:
            position = int(line["position"])
            named = f"Audit entry {line['entry']}, at position {position},"
            if position > last.position + 1:
                yield _removed(last.position + 1, position - 1)
            elif line["previous_hash"] != last.hash:
                yield f"{named} does not follow from the one before it."
            if hash_of(line) != line["hash"]:
                yield f"{named} was altered: it no longer matches its hash."
            last = Head(position, line["hash"])
    if last.position < end:
        yield _removed(last.position + 1, end)
    unlinked = AuditEntry.objects.filter(~Exists(AuditLink.objects.filter(entry=OuterRef("pk"))))
    for entry_id in unlinked.values_list("pk", flat=True).iterator():
        yield f"Audit entry {entry_id} is not in the chain: it was inserted, or its link was removed."
    if head and head.position:
        yield from _against(head, end)


def _removed(first: int, last: int) -> str:
    if first == last:
        return f"The audit entry at position {first} was removed."
    return f"The audit entries at positions {first} to {last} were removed."


def _against(head: Head, end: int) -> Iterator[str]:
    if end < head.position:
        yield (
            f"The audit trail ends at position {end}, but the head was taken at {head.position}: "
            "entries were removed from its end."
        )
    elif not AuditLink.objects.filter(position=head.position, hash=head.hash).exists():
        yield (
            f"The audit trail does not have the head's hash at position {head.position}: "
            "it was rewritten at or before there, or the head is another site's."
        )
