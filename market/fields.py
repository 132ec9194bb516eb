"""Form fields that take figures and dates as people type or paste them."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from market.files import parse_number
from rulebook import wording


class FigureField(forms.DecimalField):
    """A figure that is not negative, such as a pasted ₱1,234.50."""

    def __init__(self, *, decimals: int, whole_digits: int = 9, **options: Any) -> None:
        widget = forms.TextInput({"inputmode": "decimal", "class": "figure", "autocomplete": "off"})
        super().__init__(
            min_value=0, decimal_places=decimals, max_digits=whole_digits + decimals, widget=widget, **options
        )

    def to_python(self, value: Any) -> Any:
        if value is None or not str(value).strip():
            return None
        try:
            return parse_number(str(value)).normalize() + 0
        except ValueError as error:
            raise ValidationError(str(error), code="invalid") from None

    def prepare_value(self, value: Any) -> Any:
        return wording.exact(value, at_least=2) if isinstance(value, Decimal) else value


class PesoField(FigureField):
    def __init__(self, **options: Any) -> None:
        super().__init__(decimals=2, whole_digits=12, **options)


class DayField(forms.DateField):
    def __init__(self, **options: Any) -> None:
        super().__init__(widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"), **options)


class ReasonField(forms.CharField):
    def __init__(self, *, rows: int = 3, **options: Any) -> None:
        super().__init__(widget=forms.Textarea({"rows": rows}), max_length=10_000, **options)


class _ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    """Empty files pass, so that the operation can refuse each by name."""

    def __init__(self, **options: Any) -> None:
        super().__init__(widget=_ManyFilesInput, allow_empty_file=True, **options)

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [file for each in data or [None] if (file := clean_one(each, initial)) is not None]
