"""Range expressions for exclusion constraints, with both ends included."""

from typing import Any

from django.contrib.postgres.fields import BigIntegerRangeField, DateRangeField, DateTimeRangeField
from django.db.models import F, Field, Func, Value


def _closed(function: str, first: str, last: str, output: Field[Any, Any]) -> Func:
    return Func(F(first), F(last), Value("[]"), function=function, output_field=output)


def same(key: str) -> Func:
    """Equality as a range of one value, because plain equality would need the btree_gist extension."""
    return _closed("int8range", key, key, BigIntegerRangeField())


def days_between(first: str, last: str) -> Func:
    return _closed("daterange", first, last, DateRangeField())


def instants_between(first: str, last: str) -> Func:
    return _closed("tstzrange", first, last, DateTimeRangeField())
