import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[3]
LOCATE = """
import rulebook, wesm_claims
from django.contrib.staticfiles.finders import find
from django.template.loader import get_template
print(wesm_claims.__file__, rulebook.__file__, get_template({template!r}).origin, find({static!r}), sep="\\n")
"""


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel alone in a folder outside the checkout. Its dependencies are this environment's."""
    folder = tmp_path_factory.mktemp("installed")
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", f"--target={folder}"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, CHECKOUT], check=True)
    return folder


@pytest.mark.parametrize("folder", ["templates", "static"])
def test_the_wheel_carries_every_asset(installed, folder):
    assert files_in(installed / "wesm_claims/assets" / folder) == files_in(CHECKOUT / folder) != []


def test_the_installed_site_finds_its_own_code_templates_and_static_files(installed, installation):
    code = LOCATE.format(template="404.html", static=files_in(CHECKOUT / "static")[0])

    installation.skip_first_migration()
    found = installation.shell(code, PYTHONPATH=str(installed)).splitlines()

    assert [Path(path).is_relative_to(installed) for path in found] == [True] * 4
