"""Who gets in, and for how long."""

from wesm_claims.settings.deployment import DEMO

REQUIRE_TWO_FACTOR = not DEMO  # Of the operator's staff. No variable turns it off.
