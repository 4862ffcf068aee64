"""Keys, customers, other users, and files that are meant to do harm."""
import hmac
import resource
import stat

import pytest
from scapy.layers.inet import IP, UDP, IPOption_Router_Alert
from scapy.layers.l2 import Ether
from scapy.utils import RawPcapReader

from harness import assert_well_formed, swerve, tshark, wait_for
from lab import PINNED, edit_node_file
from rig import OWN_MAC, PEER_MAC, STATIC, labelled


def test_signed_rsvp_repairs_rolls_its_key_over_and_shows_no_secret(lab):
    old, new = {"id": 1, "secret": "first-secret"}, {"id": 2, "secret": "second-secret"}
    lab.up(PINNED, "rsvp: {refresh: 1s, integrity: {keys: [{id: 1, secret: first-secret}]}}")
    with lab.lossless_stream("a", "d"):
        for keys in [old, new], [old, {**new, "send": True}], [new]:
            for name in "abcde":
                edit_node_file(lab[name], lambda node: node["rsvp"]["integrity"].update(keys=keys))
    with lab.capture("a", "b") as capture:
        swerve("lab", "fail", "link", "b", "c")
        wait_for(lambda: lab["b"].show("summary")["confirmed_by_merge_point"] == 1)
        wait_for(lambda: tshark(capture, "rsvp.resv"))
    assert lab.delivers("a", "blue", "d")
    assert_well_formed(capture)
    assert {row[0] for row in tshark(capture, "rsvp", "rsvp.integrity.key_identifier")} <= {
        "000000000002",
        "",
    }
    frames = [
        frame
        for frame, _ in RawPcapReader(str(capture))
        if frame[12:14] == b"\x08\x00" and frame[23] == 46
    ]
    for frame in frames:
        message = frame[14 + (frame[14] & 15) * 4:]
        blanked = message[:2] + bytes(2) + message[4:28] + bytes(16) + message[44:]
        assert message[1] == 25 or message[28:44] == hmac.digest(b"second-secret", blanked, "md5")

    assert lab["b"].drops("rsvp-bad-integrity") == 0
    edit_node_file(lab["a"], lambda node: node["rsvp"].update(integrity="none"))
    wait_for(lambda: lab["b"].drops("rsvp-bad-integrity") > 0)
    shown = [
        swerve("--node", "b", "--json", "show", what).stdout
        for what in ("lsp", "te", "neighbors", "events", "interfaces", "bfd")
    ]
    logs = [path.read_text() for path in lab["b"].directory.glob("log")]
    assert logs and not any("-secret" in text or b"-secret".hex() in text for text in shown + logs)


def test_a_customer_gets_ip_through_but_no_label_and_no_rsvp(rig):
    rig.pin_neighbors()
    rig.node["interfaces"][0]["customer"] = True
    rig.start(
        static={**STATIC, "routes": [{"prefix": "192.0.2.0/24", "out": [400], "via": "10.0.23.1"}]}
    )
    west, east = rig.wire("west"), rig.wire("east")
    link = Ether(dst=OWN_MAC, src=PEER_MAC)
    for frame in (
        labelled(100),
        labelled(0),
        link / IP(dst="10.0.12.2", proto=46) / bytes(8),
        link / IP(dst="192.0.2.9", proto=46) / bytes(8),
        link / IP(dst="192.0.2.9", proto=46, options=[IPOption_Router_Alert()]) / bytes(8),
        link / IP(dst="127.0.0.1") / UDP(dport=3503) / bytes(32),
        link / IP(dst="192.0.2.9") / UDP() / b"welcome",
    ):
        west.send(frame)
    assert bytes(east.expect_mpls()).endswith(b"welcome")
    wait_for(
        lambda: [
            rig.drops(reason) for reason in ("customer-label", "customer-rsvp", "discard-route")
        ]
        == [2, 3, 1]
    )


def test_other_users_reach_no_socket_and_no_shared_memory(rig):
    rig.start()
    assert stat.S_IMODE(rig.directory.stat().st_mode) == 0o700
    assert [stat.S_IMODE(path.stat().st_mode) for path in rig.directory.glob("*.sock")] == [
        0o600
    ] * 3
    with open(f"/proc/{rig.pid('control')}/maps") as maps:
        shared = [line for line in maps if line.split()[1] == "rw-s"]
    assert shared and all("/memfd:swerve-rings" in line for line in shared)


BOMBS = {
    "aliases": lambda: "a0: &a0 [x, x, x, x, x, x, x, x]\n"
    + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 8}]\n" for i in range(20)),
    "size": lambda: "# " + "x" * (40 << 20),
    "brackets": lambda: "[" * 3_000_000,
    "indentation": lambda: "".join(" " * i + "a:\n" for i in range(5000)),
    "dashes": lambda: "- " * 3_000_000,
    "values": lambda: "nodes: [" + "1," * 15_000_000 + "]",
    "items": lambda: "nodes: [" + "router," * 3_000_000 + "]",
    "keys": lambda: "".join(f"k{i}: 1\n" for i in range(400_000)),
    "anchors": lambda: "".join(f"- &a{i} 1\n" for i in range(900_000)),
    "text": lambda: "name: " + "a" * (30 << 20),
    "nesting at the end": lambda: "a:\n" + "- {in: 16, out: [17], via: 10.0.0.2}\n" * 250_000
    + "b: " + "[" * 40 + "]" * 40,
    "lines": lambda: "\r" * (30 << 20),
    "tags": lambda: "<graphml>" + "<a/>" * 7_000_000,
    "GML keys": lambda: "graph [" + "edge[source 0 target 1]" * 1_400_000,
    "GML lists": lambda: "graph [" + "a [" * 7_000_000,
    "words": lambda: "NODES (\n" + "a " * 15_000_000,
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_file_past_a_limit_is_refused_without_being_built(tmp_path, kind):
    path = tmp_path / "bomb"
    path.write_text(BOMBS[kind]())
    done = swerve(
        "check",
        path,
        status=2,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (200 << 20,) * 2),
    )
    assert "limit" in done.stderr
