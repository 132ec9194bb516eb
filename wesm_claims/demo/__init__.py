"""A fictional market with a year of history, made through the real operations.

To add a claim, add a `Story` to `stories.py`; the market data behind it follows by itself. To let a story
do something new, add an action to `actions.py` or `paperwork.py`. The operator's own routine is in
`routine.py`, and its billing in `settlement.py`.
"""

from collections.abc import Callable

from django.conf import settings
from django.utils import timezone

from wesm_claims.demo import filling, pdf_backlog
from wesm_claims.demo.logins import ACCOUNTS, DemoAccount, add_later_accounts, set_password
from wesm_claims.runtime.errors import CannotStart

__all__ = ["DemoAccount", "prepare"]


def prepare(password: str, report: Callable[[str], None]) -> list[DemoAccount]:
    """Fills the demo on its first start, and gives its accounts this password on every start."""
    if not settings.DEMO:
        raise CannotStart("Fictional data goes only into the demo's own database: run `wesm-claims demo`.")
    if not filling.is_filled():
        filling.fill(timezone.now(), report)
    add_later_accounts()
    set_password(password)
    pdf_backlog.spread_out(timezone.now())
    return list(ACCOUNTS)
