"""Detours, changes under traffic, the socket API, OSPF-TE and other kinds of link."""
import json
import socket

import pytest
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP
from scapy.layers.l2 import Ether
from scapy.utils import wrpcap

from harness import assert_well_formed, socket_in, swerve, tshark, wait_for
from lab import PINNED, edit_node_file


@pytest.mark.parametrize("detour,family", [("sender-template", "ipv4"), ("path-specific", "ipv4"),
                                           ("path-specific", "ipv6")])
def test_a_detour_round_a_dead_router(lab, detour, family):
    lab.up(f"family: {family}\n" + PINNED.replace("facility", "one-to-one"),
           f"rsvp: {{detour: {detour}, refresh: 1s, refresh-reduction: false}}")
    with lab.capture("b", "e") as capture:
        swerve("lab", "fail", "node", "c")
        wait_for(lambda: lab["a"].lsp("blue")["path_names"] == ["a", "b", "e", "d"])
        wait_for(lambda: lab.delivers("a", "blue", "d"))
        wait_for(lambda: tshark(capture, 'rsvp.session_attribute.name == "blue"'))
    assert bool(tshark(capture, "rsvp.object == 63")) == (detour == "path-specific")
    assert_well_formed(capture)


def test_make_before_break_loses_no_packet_and_disturbs_nothing_else(lab):
    lab.up(PINNED)
    untouched = lab["d"].lsp("back")["lsp_id"]
    with lab.lossless_stream("a", "d"), lab.capture("d", "e") as capture:
        for change in {"bandwidth": "9G"}, {"bandwidth": "8G"}, {"path": ["b", "e", "d"]}:
            old = lab["a"].lsp("blue")["lsp_id"]
            edit_node_file(lab["a"], lambda node: node["lsps"][0].update(change))
            wait_for(lambda: [row["lsp_id"] != old for row in lab["b"].show("lsp", "blue")]
                     == [True])
    assert lab["a"].lsp("blue")["path_names"] == ["a", "b", "e", "d"]
    assert [row["reserved"] for row in lab["b"].show("te")["interfaces"]] == [0, 0, 8e9]
    assert lab["d"].lsp("back")["lsp_id"] == untouched
    assert [row["failures"] for row in lab["a"].show("bfd")] == [0]
    assert tshark(capture, "rsvp.object == 205", "rsvp.fast_reroute.flags")[0] == ["0x02"]


def test_soft_preemption_and_reoptimisation_lose_no_packet(lab):
    lab.up_example("preemption.yaml")
    with lab.lossless_stream("a", "d"):
        urgent = {"name": "urgent", "to": "c", "bandwidth": "800M", "setup-priority": 0}
        assert lab["b"].ask({"command": "set-lsp", "lsp": urgent}) == {"result": {}}
        wait_for(lambda: lab["a"].lsp("bulk")["path_names"] == ["a", "b", "e", "d"])
        assert lab["b"].lsp("urgent")["state"] == "up"
        lab["b"].ask({"command": "remove-lsp", "name": "urgent"})
        swerve("--node", "a", "reoptimize", "bulk")
        wait_for(lambda: lab["a"].lsp("bulk")["path_names"] == ["a", "b", "c", "d"])


def test_the_socket_adds_changes_and_removes_lsps_and_streams_events(lab):
    lab.up(PINNED)
    head = lab["a"]
    name = "red $(reboot) <b>"
    events = head.connect()
    print('{"command": "subscribe"}', file=events, flush=True)
    assert json.loads(events.readline()) == {"result": {}}
    for bandwidth in 1_000_000, 2_000_000:
        head.ask({"command": "set-lsp", "lsp": {"name": name, "to": "c", "bandwidth": bandwidth}})
        wait_for(lambda: [row["bandwidth"] for row in lab["c"].show("lsp", name)] == [bandwidth])
    assert any(json.loads(line)["event"]["lsp"] == name for line in events)
    swerve("--node", "a", "reload")
    assert head.lsp(name)["state"] == "up"

    for wrong in ("{", "[]", "[" * 999, {"command": 7}, {"command": "set-lsp"},
                  {"command": "show", "what": "lsp", "after": [1]},
                  {"command": "set-lsp", "lsp": {"name": name, "to": "nowhere"}}):
        assert head.ask(wrong)["code"] == "invalid"
    head.ask({"command": "remove-lsp", "name": name})
    wait_for(lambda: all(row["name"] != name for row in lab["c"].show("lsp")))
    assert lab.delivers("a", "blue", "d")


def test_a_linux_route_decides_what_enters_an_lsp(lab):
    lab.up(PINNED.replace("100M,", "100M, interface: blue0,"))
    assert not lab.delivers("a", "blue", "d")
    lab.exec("a", "ip", "route", "add", lab.hosts["d"]["address"], "dev", "blue0")
    wait_for(lambda: lab.delivers("a", "blue", "d"))
    before = lab["a"].lsp("blue")["packets"]
    lab.exec("a", "ping", "-c1", "-w30", "-I", "10.255.0.1", lab.hosts["d"]["address"])
    assert lab["a"].lsp("blue")["packets"] > before
    swerve("lab", "fail", "link", "a", "b")
    wait_for(lambda: "NO-CARRIER" in lab.exec("a", "ip", "link", "show", "blue0").stdout)


def test_fast_reroute_over_unnumbered_links(lab):
    lab.up(PINNED.replace("{between", "{unnumbered: true, between"))
    with lab.capture("b", "e") as capture:
        swerve("lab", "fail", "node", "c")
        wait_for(lambda: lab["b"].show("summary")["confirmed_by_merge_point"] == 1)
        assert lab.delivers("a", "blue", "d")
    assert tshark(capture, "rsvp.ero_rro_subobjects.interface_id")
    assert_well_formed(capture)


def test_a_bypass_laid_out_by_hand_carries_the_repair(lab):
    lab.up_example("bandwidth-protection.yaml")
    assert lab["b"].lsp("voice")["protection"]["backup"] == "long-way"
    assert lab["b"].lsp("video")["protection"]["bandwidth"]
    swerve("lab", "fail", "link", "b", "c")
    wait_for(lambda: lab.delivers("a", "voice", "c"))


def test_the_topology_comes_from_ospf_and_bandwidth_goes_back(lab):
    lab.up_example("ospf-te.yaml")

    def unreserved():
        return [link["unreserved"][7] for link in lab["a"].show("te")["links"]
                if (link["from"], link["to"]) == ("10.255.0.2", "10.255.0.3")]

    assert lab["b"].lsp("blue")["protection"]["state"] == "ready"
    wait_for(lambda: unreserved() == [pytest.approx(900e6)])
    # a's database is now stale: FRR has only just flooded, and waits before it does so again.
    for router, name in ("b", "hog"), ("a", "late"):
        lab[router].ask({"command": "set-lsp",
                         "lsp": {"name": name, "to": "10.255.0.3", "bandwidth": "800M"}})
        wait_for(lambda: lab[router].lsp(name)["state"] == "up")
    assert lab["a"].lsp("late")["path"] != ["10.255.0.1", "10.255.0.2", "10.255.0.3"]
    swerve("lab", "fail", "node", "c")
    wait_for(lambda: unreserved() == [])
    wait_for(lambda: lab["a"].lsp("blue")["protection"]["state"] != "active")
    assert lab.delivers("a", "blue", "d")


def test_an_ospfd_that_never_calls_back_is_tried_again(rig):
    rig.ip("link set lo up", inside=True)
    with socket_in(rig.inside, socket.AF_INET, socket.SOCK_STREAM) as ospfd:
        ospfd.bind(("127.0.0.1", 2607))
        ospfd.listen()
        rig.start(**{"te-database": "ospf", "ospf": {"vty-socket": str(rig.folder)}})
        with ospfd.accept()[0] as ignored, ospfd.accept()[0]:
            assert ignored.recv(1) == b""


def test_lsps_stay_refreshed_under_a_flood_of_rsvp_data_and_expired_ttls(lab):
    lab.up(PINNED, "rsvp: {refresh: 400ms, refresh-reduction: false}")
    before = lab["b"].lsp("blue")
    ether = Ether(dst=lab["b"].show("interfaces")[0]["mac"], src="02:00:00:00:99:99")
    stranger = IP(src="192.0.2.1", dst=before["to"])
    path = lab.folder / "flood.pcap"
    junk = IP(src="192.0.2.1", dst=lab.status["nodes"][1]["router_id"], proto=46) / bytes(64)
    wrpcap(str(path), [ether / junk] * 6 + [ether / MPLS(label=before["in_label"], ttl=ttl)
                                            / stranger for ttl in (1, 2)])
    lab.exec("a", "tcpreplay", "-q", "-t", "-K", "--loop=0", "--duration=6", "-i", "eth0", path)
    assert lab["b"].drops("rsvp-malformed") > 1000 and lab["b"].drops("ttl-expired") > 1000
    after = lab["b"].lsp("blue")
    assert [after[key] for key in ("state", "lsp_id", "in_label")] == [
        "up", before["lsp_id"], before["in_label"]]
    assert {row["failures"] for row in lab["b"].show("bfd")} == {0}
