"""What the product is (`application`) and where it runs (`deployment`)."""

from wesm_claims.settings.application import *
from wesm_claims.settings.deployment import *
from wesm_claims.settings.security import *
