"""Build hook that carries the top-level templates and static files inside the wheel's package."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class WheelAssets(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install reads them from the checkout, where a copy would only go stale.
        if version != "editable":
            for folder in ("templates", "static"):
                build_data["force_include"][str(Path(self.root, folder))] = f"wesm_claims/assets/{folder}"
