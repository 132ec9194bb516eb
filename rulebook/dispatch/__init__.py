"""A DC dispatch that checks the prices of an automatic pricing re-run. It is not the market's engine.

`reading` gives a `Study`, and `rerun` its `Outcome`. Only `rerun` and what it imports load NumPy and HiGHS.
"""

CAVEAT = (
    "Pricing re-runs follow a draft circular. "
    "This checks prices on a simplified model. It is not the market's dispatch engine."
)
