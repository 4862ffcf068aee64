"""The commands that need no running router."""
import json
from xml.etree import ElementTree

import pytest

from harness import BUILD, ROOT, public_data, run, swerve, swerve_json


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.yaml")),
                         ids=lambda path: path.name)
def test_every_example_is_valid(example):
    assert swerve_json("check", example)["kind"] in ("node", "network")


@pytest.mark.parametrize("release", sorted((ROOT / "tests/released").iterdir()),
                         ids=lambda path: path.name)
def test_the_files_of_a_release_still_open_whole(release):
    """They are never edited. A new release adds a folder."""
    for name, contents in json.loads((release / "contents.json").read_text()).items():
        assert contents.items() <= swerve_json("check", release / name).items(), name


def test_every_public_topology_is_read():
    files = [path for path in public_data("topologies").iterdir() if path.suffix != ".md"]
    sizes = {path.name: swerve_json("check", path)["nodes"] for path in files
             if "Kdl" not in path.name}
    assert (sizes["sndlib-germany50.txt"], sizes["zoo-Abilene.graphml"]) == (50, 11)


@pytest.mark.parametrize("command", [["swerve", "check"], ["swerve", "run"], ["swerve-control"],
                                     ["swerve-dataplane"]], ids=" ".join)
def test_a_wrong_file_exits_2_and_names_the_place(tmp_path, command):
    path = tmp_path / "node.yaml"
    path.write_text("name: r1\nrouter-id: 10.255.0.1\ninterfaces:\n"
                    "  - {name: west, port: 'linux:eth1', adress: 10.0.0.1/24}\n")
    done = run(BUILD / command[0], *command[1:], path, status=2)
    assert f"{path}:4: interfaces[0].adress" in done.stderr and "'address'" in done.stderr
    assert done.stdout == ""


def test_exit_statuses():
    for words, status in ((["frobnicate"], 2), ([], 2), (["show"], 2), (["check", "/no/file"], 2),
                          (["decode", ROOT / "LICENSE"], 2), (["show", "lsp", "--json"], 1),
                          (["lab", "status", "--json"], 1)):
        done = swerve(*words, status=status)
        assert done.stdout == "" and done.stderr


def read_by_tshark(capture):
    details = run("tshark", "-r", capture, "-Y", "rsvp or bfd or mpls", "-T", "pdml").stdout
    for packet in ElementTree.fromstring(details):
        def values(name):
            return {int(field.get("pos")): int(field.get("show"), 0)
                    for field in packet.iter("field") if field.get("name") == name}

        row = {"protocol": "mpls"}
        for kind in values("rsvp.msg").values():
            ctypes = values("rsvp.ctype")  # which also names a field of some subobjects
            row = {"protocol": "rsvp", "type": kind, "objects": [
                (number, ctypes[place + 1]) for place, number in values("rsvp.object").items()]}
        for state in values("bfd.sta").values():
            row = {"protocol": "bfd", "state": ["admin-down", "down", "init", "up"][state]}
        if values("mpls.label"):
            row["labels"] = list(values("mpls.label").values())
        yield values("frame.number")[0], row


def test_decode_agrees_with_tshark_on_every_capture():
    captures = [path for path in public_data("captures").iterdir() if path.suffix != ".md"]
    assert captures
    for capture in captures:
        theirs = dict(read_by_tshark(capture))
        ours = {}
        for row in swerve_json("decode", capture):
            assert ("error" in row) == (capture.name == "rsvp_cap.pcap"), row
            if "objects" in row:
                row["objects"] = [(item["class"], item["ctype"]) for item in row["objects"]]
            ours[row["frame"]] = {key: row[key] for key in
                                  ("protocol", "type", "objects", "labels", "state") if key in row}
        assert ours == theirs, capture.name
