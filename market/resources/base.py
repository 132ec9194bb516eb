"""What the registers share: setting a file's rows against the record, and writing the record out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import Model, QuerySet
from import_export import resources
from import_export.instance_loaders import BaseInstanceLoader

from accounts.models import User
from market.files import Layout
from market.files.columns import Kind
from market.queries.proposals import Proposal
from records import audit
from records.refusal import Refusal
from rulebook.errors import RuleError

Values = dict[str, Any]

# CSV gets an apostrophe before what a spreadsheet would run, so the user's own apostrophe gets one too.
_GUARDED = re.compile(r"'+\s*[-=+@]")


@dataclass
class Entry:
    """A row of a file. `before` and `record` are None where it is new."""

    record: Any
    before: Values | None
    after: Values
    remarks: list[str] = field(default_factory=list)

    @property
    def changes(self) -> dict[str, tuple[Any, Any]]:
        old = self.before or dict.fromkeys(self.after)
        return {name: (old[name], new) for name, new in self.after.items() if (old[name] or None) != new}


class Register(resources.Resource):  # type: ignore[misc]
    """Importing only gathers `entries`, and writes nothing. `save` then writes them together."""

    layout: ClassVar[Layout]
    model: ClassVar[type[Model]]
    permission: ClassVar[str]
    intro: ClassVar[str]

    class Meta:
        import_id_fields = ()
        instance_loader_class = BaseInstanceLoader  # Unused: the whole register is read at once.
        skip_diff = True
        store_instance = True
        use_bulk = True  # Or each row would take a savepoint.

    def __init__(self, by: User, at: datetime) -> None:
        super().__init__()
        self.by, self.at = by, at
        self.entries: list[Entry] = []
        self._recorded: dict[tuple[Any, ...], Any] = {}
        self._seen: set[tuple[Any, ...]] = set()

    def get_queryset(self) -> QuerySet[Any]:
        return self.model._default_manager.all()

    def values_of(self, record: Any) -> Values:
        """The record as a row of the layout."""
        raise NotImplementedError

    def wanted(self, row: Values, before: Values | None) -> Values:
        """What the record is to say once the row is taken."""
        return row

    def check(self, entry: Entry) -> None:
        """Refuses a new or changed row, or adds a remark to it."""

    def proposal(self) -> Proposal | None:
        """The change to the rules that the entries make, if they make one."""
        return None

    def save(self) -> None:
        raise NotImplementedError

    def lock(self) -> None:
        """Until the transaction ends nobody else changes the register. Readers go on."""
        with connection.cursor() as cursor:
            cursor.execute(f"LOCK TABLE {self.model._meta.db_table} IN SHARE ROW EXCLUSIVE MODE")

    def key_of(self, values: Values) -> tuple[Any, ...]:
        return tuple(values[name] for name in self.layout.key)

    def audit(self, entry: Entry, subject: Model) -> None:
        changes = {
            name: {"from": str(old or ""), "to": str(new or "")} for name, (old, new) in entry.changes.items()
        }
        action = f"{self.model._meta.model_name}.{'changed' if entry.before else 'added'}"
        audit.record(action, subject, by=self.by, at=self.at, changes=changes)

    def before_import(self, dataset: Any, **kwargs: Any) -> None:
        self._recorded = {self.key_of(self.values_of(record)): record for record in self.get_queryset()}

    def get_or_init_instance(self, instance_loader: Any, row: Values) -> tuple[Entry, bool]:
        given = {
            name: _unguarded(value) if self.layout.column(name).kind is Kind.TEXT else value
            for name, value in row.items()
        }
        key = self.key_of(given)
        if key in self._seen:
            raise ValidationError("An earlier sheet or file gives this another value. Keep only one.")
        self._seen.add(key)
        record = self._recorded.get(key)
        before = self.values_of(record) if record else None
        return Entry(record, before, self.wanted(given, before)), record is None

    def skip_row(self, instance: Entry, *args: Any, **kwargs: Any) -> bool:
        return not instance.changes

    def validate_instance(self, instance: Entry, *args: Any, **kwargs: Any) -> None:
        try:
            self.check(instance)
        except (Refusal, RuleError) as refusal:
            raise ValidationError(str(refusal)) from None

    def save_instance(self, instance: Entry, *args: Any, **kwargs: Any) -> None:
        self.entries.append(instance)

    def require_lengths(self, values: Values, names: Iterable[str]) -> None:
        for name in names:
            longest = getattr(self.model._meta.get_field(name), "max_length", 0)
            if len(values[name] or "") > longest:
                heading = self.layout.column(name).heading
                raise ValidationError(f"{heading} has more than {longest} characters. Shorten it.")

    def get_export_headers(self, selected_fields: Any = None) -> list[str]:
        return [column.heading for column in self.layout.columns]

    def export_resource(self, instance: Any, *args: Any, **kwargs: Any) -> Sequence[Any]:
        values = self.values_of(instance)
        return [_guarded(values[column.name]) for column in self.layout.columns]


def as_read(text: str) -> str | None:
    """Stored text as the reader would give it. A browser sends the lines of an address with CRLF."""
    return text.strip().replace("\r\n", "\n") or None


def _guarded(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _GUARDED.match(value) else value


def _unguarded(text: str | None) -> str | None:
    return text[1:] if text and _GUARDED.match(text) else text
