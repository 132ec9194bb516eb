class RuleError(ValueError):
    """The rules cannot be applied to what was given. The message says why, for people."""


class NoRuleInForce(RuleError):
    """A parameter has no value on the day asked for."""
