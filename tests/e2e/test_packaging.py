"""The schemas, the units, the completion and the man page agree with the programs."""
import json
import re
import sys

import jsonschema
import pytest
import yaml

from harness import BUILD, ROOT, run, swerve

NODE = {"name": "r", "router-id": "10.255.0.1",
        "interfaces": [{"name": "west", "port": "linux:eth1", "address": "10.0.12.2/24"}]}
NETWORK = {"nodes": ["a", "b"]}
UNKNOWN = {"zzzzzzzz": 1}
# A node file knows these only to say where they belong.
ONLY_IN_NETWORK_FILES = {"from", "reverse-prefixes"}


class Loader(yaml.SafeLoader):
    """Reads 1:1 as YAML 1.2 does, not as a number in base 60."""


Loader.add_constructor("tag:yaml.org,2002:int",
                       lambda _, node: node.value if ":" in node.value else int(node.value, 0))


@pytest.fixture(scope="module")
def schemas():
    made = {kind: json.loads(run(sys.executable, ROOT / "packaging/schemas.py", kind).stdout)
            for kind in ("node", "network")}
    for schema in made.values():
        jsonschema.Draft7Validator.check_schema(schema)
    return {kind: jsonschema.Draft7Validator(schema) for kind, schema in made.items()}


def kind_of(file):
    return "network" if "nodes" in file else "node"


def with_interface(**keys):
    return {**NODE, "interfaces": [{**NODE["interfaces"][0], **keys}]}


def unexpected(errors):
    """The messages about unknown keys, from every alternative that was tried."""
    return "".join((error.message if error.validator == "additionalProperties" else "")
                   + unexpected(error.context) for error in errors)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.yaml")), ids=lambda p: p.name)
def test_each_example_fits_its_own_schema_and_not_the_other(schemas, path):
    file = yaml.load(path.read_text(), Loader)
    schemas[kind_of(file)].validate(file)
    assert sum(schema.is_valid(file) for schema in schemas.values()) == 1


@pytest.mark.parametrize("wrong", [{"mtu": -1}, {"bandwidth": "fast"}, {"port": "eth1"},
                                   {"bfd": {"peer": "10.0.12.1", "interval": 50}}])
def test_the_schema_refuses_a_wrong_value(schemas, wrong):
    assert schemas["node"].is_valid(NODE)
    assert not schemas["node"].is_valid(with_interface(**wrong))


@pytest.mark.parametrize("file_with", [
    lambda keys: {**NODE, **keys},
    lambda keys: {**NODE, "dataplane": keys},
    lambda keys: {**NODE, "rsvp": keys},
    lambda keys: {**NODE, "static": keys},
    lambda keys: {**NODE, "static": {"labels": [keys]}},
    lambda keys: {**NODE, "static": {"routes": [keys]}},
    lambda keys: {**NODE, "lsps": [keys]},
    lambda keys: {**NODE, "bypasses": [keys]},
    lambda keys: {**NODE, "reverse-traffic": [keys]},
    lambda keys: with_interface(**keys),
    lambda keys: with_interface(bfd=keys),
    lambda keys: with_interface(**{"control-channel": keys}),
    lambda keys: {**NETWORK, **keys},
    lambda keys: {**NETWORK, "defaults": keys},
    lambda keys: {**NETWORK, "links": [keys]},
    lambda keys: {**NETWORK, "lsps": [keys]},
    lambda keys: {**NETWORK, "lsps": [{"name": "x", "from": "a", "to": "b", "protection": keys}]},
])
def test_the_schema_refuses_a_wrong_key_and_knows_every_right_one(schemas, tmp_path, file_with):
    file = file_with(UNKNOWN)
    schema = schemas[kind_of(file)]
    assert "zzzzzzzz" in unexpected(schema.iter_errors(file))

    (tmp_path / "file.yaml").write_text(json.dumps(file))
    refusal = swerve("check", tmp_path / "file.yaml", status=2).stderr
    known = set(re.split(", | or ", re.search("unknown key; expected (.*)", refusal)[1]))
    if kind_of(file) == "node":
        known -= ONLY_IN_NETWORK_FILES
    assert unexpected(schema.iter_errors(file_with(dict.fromkeys(known)))) == ""


def test_systemd_has_no_complaint_about_the_units(tmp_path):
    for source in (ROOT / "packaging/systemd").glob("*.service.in"):
        (tmp_path / source.stem).write_text(source.read_text().replace("@bindir@", str(BUILD)))
    checked = run("systemd-analyze", "verify", "--man=no", *tmp_path.glob("*.service"))
    assert "swerve" not in checked.stderr


def complete(*words):
    script = ('source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _swerve "$1"; '
              'echo "${COMPREPLY[@]}"')
    return run("bash", "-c", script, ROOT / "packaging/completion.bash", BUILD / "swerve",
               *words).stdout.split()


def test_completion_offers_commands_options_and_routers(run_directory, tmp_path):
    (run_directory / "r2").mkdir(parents=True)
    assert complete("doc") == ["doctor"]
    assert complete("--node", "") == ["r2"]
    assert complete("--node", "r2", "show", "by") == ["bypass"]
    assert complete("lab", "fail", "link", "a", "b", "--s") == ["--silent"]
    assert complete("lab", "exec", "a", "--", "touch", tmp_path / "ran", "") == []
    assert not (tmp_path / "ran").exists()


def test_the_man_page_names_every_command():
    page = (ROOT / "packaging/man/swerve.1").read_text()
    commands = {*complete(""), *complete("show", ""), *complete("lsp", ""), *complete("lab", "")}
    assert len(commands) > 20
    assert commands - set(re.findall("[a-z]+(?:-[a-z]+)?", page.replace("\\-", "-"))) == set()
