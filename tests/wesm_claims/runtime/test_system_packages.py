import pytest

from wesm_claims.runtime.errors import CannotStart
from wesm_claims.runtime.system_packages import SystemPackage


def test_a_missing_package_is_installed_once_by_the_manager_that_the_machine_has(tmp_path):
    receipt = tmp_path / "receipt"
    commands = {"no-such-manager": "exit 1", "sh": f"echo installed >> '{receipt}'"}
    package = SystemPackage("Example", receipt.exists, commands)

    package.install_if_missing()
    package.install_if_missing()

    assert receipt.read_text() == "installed\n"


def test_an_ordinary_user_is_given_the_command_with_sudo(monkeypatch):
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    package = SystemPackage("Example", lambda: False, {"sh": "{sudo}fetch example"})

    with pytest.raises(CannotStart, match="Example is missing: run `sudo fetch example`"):
        package.require()
