"""What can be checked of the container files without a container engine."""

import json
import re
import tomllib
from pathlib import Path

import yaml

from wesm_claims.cli import SITE_COMMANDS
from wesm_claims.runtime import processes, system_packages

CHECKOUT = Path(__file__).parents[3]
COMPOSE = (CHECKOUT / "compose.yaml").read_text()
DOCKERFILE = (CHECKOUT / "Dockerfile").read_text()
OURS = [service for service in yaml.safe_load(COMPOSE)["services"].values() if "build" in service]


def test_every_container_of_ours_runs_a_real_command_with_options_that_it_accepts():
    default = json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1])
    commands = [service["command"] for service in OURS]

    assert [command for command, *_ in commands] == ["web", "web", "worker", "scheduler"]
    for command, *options in [default, *commands]:
        assert command in SITE_COMMANDS
        processes._parser(command).parse_args(options)


def test_the_settings_read_and_accept_the_variables_and_no_secret_has_a_default(read_deployment):
    source = "".join(path.read_text() for path in (CHECKOUT / "wesm_claims/settings").glob("*.py"))
    variables = OURS[0]["environment"]
    given = {name: re.sub(r"\$\{.*?\}", "1", value) for name, value in variables.items() if value}
    found = read_deployment(**given | {"WESM_SITE_URL": "https://claims.example.org"})

    assert [name for name in variables if f'"{name}"' not in source] == []
    assert all(service["environment"] == variables for service in OURS)
    assert (found["DATABASES"]["default"]["HOST"], found["S3_BUCKET"]) == ("postgres", "claims")
    assert set(re.findall(r"\$\{\w*(?:SECRET|PASSWORD)\w*(..)", COMPOSE)) == {":?"}


def test_the_image_gets_all_that_the_wheel_needs_and_does_not_run_as_root():
    wheel = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"][
        "wheel"
    ]
    admitted = set(re.findall(r"^!(.*)", (CHECKOUT / ".dockerignore").read_text(), re.MULTILINE))
    pango = re.findall(r"lib\S+", system_packages.PANGO.commands["apt-get"])

    assert admitted >= {*wheel["packages"], "scripts", "static", "templates", "README.md", "constraints.txt"}
    assert " ".join(pango) in DOCKERFILE
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.MULTILINE) == ["10001"]
