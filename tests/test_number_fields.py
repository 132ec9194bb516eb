"""Every figure that a person types goes through the file reader's parser."""

import ast
from decimal import Decimal
from importlib import import_module
from pathlib import Path

import pytest
from django import forms
from django.contrib import admin
from django.urls import get_resolver

from accounts.models import User
from market.admin.rule_forms import value_field
from market.fields import FigureField

ROOT = Path(__file__).parents[1]
PACKAGES = ("wesm_claims", "procedures", "billing", "claims", "market", "accounts", "records")
PASTED = ["₱1,234.50", "PHP 1 234,50", "1\u00a0234.50\u00a0", "P\u202f1.234,50", "\u200e1,234.5\t"]
# Numbers that a page sends for itself.
NOT_TYPED = {"SavingForm.revision", "SavingForm.overwrite", "AnswerForm.change_php"}


def descendants(base):
    for each in base.__subclasses__():
        yield each
        yield from descendants(each)


def sources():
    return [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]


def test_every_number_field_of_every_form_takes_a_pasted_figure(db, rf):
    assert get_resolver().url_patterns
    for path in sources():
        if "forms" in str(path.relative_to(ROOT)):
            import_module(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
    request = rf.get("/")
    request.user = User(roles=["admin"])
    ours = [each for each in descendants(forms.BaseForm) if each.__module__.startswith(PACKAGES)]
    edited = [
        each.get_form(request)
        for each in admin.site._registry.values()
        if each.has_change_permission(request)
    ]
    typed = {
        f"{form.__name__}.{name}": field
        for form in [*ours, *edited]
        for name, field in form.base_fields.items()
        # Django's decimal and float fields are kinds of integer field.
        if isinstance(field, forms.IntegerField) and not field.widget.is_hidden
    }

    assert {"PaymentForm.amount_php", "LineForm.quantity", "Decide.amount_php"} <= typed.keys()
    assert {name for name, field in typed.items() if not isinstance(field, FigureField)} == NOT_TYPED
    for field in {field for name, field in typed.items() if name not in NOT_TYPED}:
        assert [field.clean(text) for text in PASTED] == [Decimal("1234.5")] * len(PASTED)
        assert field.to_python("(12.5)") == Decimal("-12.5")


def test_no_form_adds_a_plain_number_field_as_it_runs():
    plain = {"forms.DecimalField", "forms.FloatField", "forms.IntegerField"}
    texts = {path: text for path in sources() if "Field(" in (text := path.read_text("utf-8"))}
    found = [
        f"{path.name}:{call.lineno}"
        for path, text in texts.items()
        if any(name in text for name in plain)
        for function in ast.walk(ast.parse(text))
        if isinstance(function, ast.FunctionDef)
        for call in ast.walk(function)
        if isinstance(call, ast.Call)
        and ast.unparse(call.func) in plain
        and "Hidden" not in ast.unparse(call)
    ]
    assert texts
    assert found == []


def test_a_parameter_takes_a_pasted_figure_but_rounds_none():
    threshold = value_field("rate_impact_threshold", label="")
    assert [threshold.clean(text) for text in ("₱0.005", "PHP\u00a00,005")] == ["0.005"] * 2
    assert value_field("deviation_floor_mwh", label="").clean("1,000.00") == "1000"
    assert value_field("instalments", label="").clean("\u200e6\u00a0") == "6"
    for text in ("0.0000001", "(0.5)", "half"):
        with pytest.raises(forms.ValidationError, match="is not a number from 0 to 100"):
            threshold.clean(text)
