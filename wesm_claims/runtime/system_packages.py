"""What pip cannot install: Pango for PDFs, and Chromium and Redis for the tests.

`python -m wesm_claims.runtime.system_packages NAME` installs one if it is missing and no password is needed.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass

from wesm_claims.runtime.errors import CannotStart


@dataclass(frozen=True)
class SystemPackage:
    title: str
    is_present: Callable[[], bool]
    commands: dict[str, str]  # By package manager.

    def require(self) -> None:
        if not self.is_present():
            manager = self._manager()
            remedy = (
                f"run `{self._command(manager, 'sudo ')}`" if manager else "install your system's package"
            )
            raise CannotStart(f"{self.title} is missing: {remedy}.")

    def install_if_missing(self) -> None:
        if (manager := self._manager()) and not self.is_present():
            sys.stderr.write(f"Installing {self.title}\n")
            command = self._command(manager, "sudo -n ")
            environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
            subprocess.run(["/bin/sh", "-c", command], env=environment, check=False)

    def _manager(self) -> str | None:
        return next((manager for manager in self.commands if shutil.which(manager)), None)

    def _command(self, manager: str, sudo: str) -> str:
        return self.commands[manager].format(sudo=sudo if os.geteuid() else "")


def _weasyprint_loads() -> bool:
    """Tried in a process of its own, which can be repeated after an install and keeps its noise to itself."""
    trial = subprocess.run(
        [sys.executable, "-P", "-c", "import weasyprint"], capture_output=True, check=False
    )
    return trial.returncode == 0


def find_chromium() -> str | None:
    """The build without a window system comes first: it takes half the time."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    return next(filter(None, map(shutil.which, names)), None)


APT = "{sudo}apt-get update -qq && {sudo}apt-get install -qq -y --no-install-recommends"
PANGO = SystemPackage(
    "Pango (for PDFs)",
    _weasyprint_loads,
    {
        "apt-get": f"{APT} libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
        "dnf": "{sudo}dnf install -y pango",
        "pacman": "{sudo}pacman -S --noconfirm pango",
        "brew": "brew install pango",
    },
)
CHROMIUM = SystemPackage(
    "Chromium (for the browser tests)",
    lambda: bool(find_chromium()),
    {
        "apt-get": f"{APT} chromium-headless-shell || ({APT} chromium)",
        "dnf": "{sudo}dnf install -y chromium",
        "pacman": "{sudo}pacman -S --noconfirm chromium",
    },
)
REDIS = SystemPackage(
    "Redis (for the tests of external services)",
    lambda: bool(shutil.which("redis-server")),
    {
        "apt-get": f"{APT} redis-server",
        "dnf": "{sudo}dnf install -y redis",
        "brew": "brew install redis",
    },
)

if __name__ == "__main__":
    package = {"pango": PANGO, "chromium": CHROMIUM, "redis": REDIS}[sys.argv[1]]
    package.install_if_missing()
    try:
        package.require()
    except CannotStart as problem:
        sys.exit(str(problem))
