"""Expressions that an index and its query must spell alike."""

from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db.models import CharField, F, Func, TextField, Value
from django.db.models.functions import Upper


def triples(text: Any) -> Func:
    """Every three adjacent characters, in capitals. A migration defines it, as pg_trgm may be absent."""
    return Func(text, function="claims_triples", output_field=ArrayField(TextField()))


def substring_index(name: str, field: str) -> GinIndex:
    return GinIndex(triples(F(field)), name=name, fastupdate=False)


def bare_invoice_number() -> Func:
    """So that "si 0042" is the same number as "SI-0042"."""
    others = (Value("[^A-Za-z0-9]"), Value(""), Value("g"))
    return Upper(Func(F("invoice_number"), *others, function="regexp_replace", output_field=CharField()))
