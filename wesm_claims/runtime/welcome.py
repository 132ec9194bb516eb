"""What `serve` and `demo` tell the person who started them about signing in."""

import os
import secrets
import sys

from wesm_claims.runtime import data_folder


def say(text: str) -> None:
    sys.stdout.write(f"{text}\n")
    sys.stdout.flush()


def first_steps() -> list[str]:
    from accounts.queries import has_administrator

    if has_administrator():
        return []
    return ["There is no administrator yet. In another terminal, run: wesm-claims createsuperuser"]


def prepare_demo() -> list[str]:
    """Fill the demo if this is its first start, and describe its accounts."""
    from wesm_claims.demo import prepare

    password = os.environ.get("WESM_DEMO_PASSWORD") or data_folder.keep_secret(
        "demo-password", secrets.token_hex(6)
    )
    accounts = prepare(password, say)
    width = max(len(account.username) for account in accounts)
    return [
        "This is a demo: every company, person and figure in it is fictional.",
        "",
        *(f"  {account.username:<{width}}  {account.description}" for account in accounts),
        "",
        f"Password for every account: {password}",
    ]
