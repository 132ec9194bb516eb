"""What the product is (`application`) and where it runs (`deployment`)."""

from wesm_claims.settings.application import *  # noqa: F403
from wesm_claims.settings.deployment import *  # noqa: F403
