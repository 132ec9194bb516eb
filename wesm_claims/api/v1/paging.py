"""Pages that follow a cursor, so that a row added or removed meanwhile moves no other row."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Generic, TypeVar

from django.db.models import Model, QuerySet
from pydantic import Field

from wesm_claims.api.errors import invalid
from wesm_claims.api.v1.values import Phrase, Sent, Shown

M = TypeVar("M", bound=Model)
R = TypeVar("R")
S = TypeVar("S", bound=Shown)


class Page(Shown, Generic[S]):
    items: list[S]
    next_cursor: str | None = Field(description="Send it as `cursor` for the next page. Null on the last.")


class Paging(Sent):
    """A list's query. A subclass adds the filters."""

    limit: Annotated[int, Field(ge=1, le=200)] = 50
    cursor: Phrase = Field("", description="The `next_cursor` of the page before.")

    def given(self, **lookups: str) -> dict[str, object]:
        """For each of these filters that was sent, its lookup and its value."""
        values = {lookup: getattr(self, name) for name, lookup in lookups.items()}
        return {lookup: value for lookup, value in values.items() if value is not None}

    def of_records(self, records: QuerySet[M], show: Callable[[M], S]) -> Page[S]:
        """Oldest first."""
        found = list(records.filter(pk__gt=self._number).order_by("pk")[: self.limit + 1])
        return self._page(found, show, lambda last: last.pk)

    def of_fixed(self, rows: Callable[[int, int], Sequence[R]], show: Callable[[R], S]) -> Page[S]:
        """For rows whose places do not change. `rows` takes the first place and a count."""
        return self._page(rows(self._number, self.limit + 1), show, lambda _: self._number + self.limit)

    def of_derived(self, rows: Iterable[R], key: Callable[[R], str], show: Callable[[R], S]) -> Page[S]:
        """For rows that are worked out on each request, in the order of a key that is unique."""
        return self._page(sorted((row for row in rows if key(row) > self.cursor), key=key), show, key)

    def _page(self, rows: Sequence[R], show: Callable[[R], S], cursor: Callable[[R], object]) -> Page[S]:
        following = str(cursor(rows[self.limit - 1])) if len(rows) > self.limit else None
        return Page(items=[show(row) for row in rows[: self.limit]], next_cursor=following)

    @property
    def _number(self) -> int:
        if not re.fullmatch("[0-9]{0,18}", self.cursor):
            raise invalid(("cursor", "Send the next_cursor of the page before, as it came."))
        return int(self.cursor or 0)
