from decimal import Decimal

from records.templatetags.figures import fixed


def test_a_figure_is_shown_rounded_half_up_as_the_rules_round():
    assert [fixed(figure, 3) for figure in (Decimal("1221.1825"), 0, None)] == ["1,221.183", "0.000", "–"]
