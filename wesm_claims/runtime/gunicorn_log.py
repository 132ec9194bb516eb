from typing import Any

from gunicorn.glogging import Logger

from wesm_claims.runtime import logs


class GunicornLog(Logger):  # type: ignore[misc]
    """Gunicorn's own messages, in the form of ours and as careful of secret addresses."""

    def setup(self, cfg: Any) -> None:
        super().setup(cfg)
        for handler in self.error_log.handlers:
            handler.setFormatter(logs.formatter())
