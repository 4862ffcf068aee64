"""GMPLS and graceful restart, in the lab."""
import os
import signal
import socket

import pytest

from harness import assert_well_formed, swerve, swerve_json, tshark, wait_for
from lab import PINNED

LINE = """
nodes: [a, b, c]
links:
  - {between: [a, b], labels: [1000, 1999], link-protection: 1+1}
  - {between: [b, c], control-channel: true, link-protection: 1+1}
lsps:
  - {name: blue, from: a, to: c, bidirectional: true, bandwidth: 100M, link-protection: 1+1,
     suggested-label: 1500, path: [b, {strict: c, label: 700, upstream-label: 701}]}
"""


def kill_and_wait(router, daemon="control"):
    old = router.pid(daemon)
    os.kill(old, signal.SIGKILL)
    wait_for(lambda: router.pid(daemon) != old and router.show("summary")["connected"])


def wait_until_in_step(lab, names):
    for name in names:
        wait_for(lambda: lab[name].show("summary")["awaiting_neighbors"] == 0
                 and lab[name].show("summary")["unsettled"] == 0)


def labels_at(router):
    return sorted((row["in"], row["out"], str(row["backup"])) for row in router.show("labels"))


@pytest.mark.parametrize("family", ["ipv4", "ipv6"])
def test_one_lsp_carries_tcp_both_ways_while_its_control_channel_is_cut(lab, family):
    lab.up(f"family: {family}\n" + LINE, "rsvp: {refresh: 300ms, hello: 100ms}")
    lab.exec("b", "ip", "link", "set", "mgmt-eth1", "down")
    wait_for(lambda: "awaited" in [row["hello"] for row in lab["b"].show("neighbors")])
    listener = lab.socket_at("c", socket.SOCK_STREAM)
    listener.bind(("", 5001))
    listener.listen()
    client = lab.socket_at("a", socket.SOCK_STREAM)
    client.connect((lab.hosts["c"]["address"], 5001))
    server = listener.accept()[0]
    for sender, receiver in [(client, server), (server, client)] * 20:
        data = os.urandom(20_000)
        sender.sendall(data)
        assert receiver.makefile("rb").read(len(data)) == data
    blue = lab["b"].lsp("blue")
    assert (blue["in_label"], blue["out_label"], blue["reverse"]["in_label"]) == (1500, 700, 701)
    assert blue["packets"] > 200 and blue["reverse"]["packets"] > 200
    assert [row["reserved"] for row in lab["b"].show("te")["interfaces"]] == [100_000_000] * 2


def test_tshark_reads_each_object_as_it_was_meant(lab):
    lab.up(LINE)
    head, _, tail = (node["router_id"] for node in lab.status["nodes"])
    with lab.capture("a", "b") as capture:
        swerve("--node", "b", "lsp", "down", "blue")
        wait_for(lambda: lab["a"].lsp("blue")["state"] == "down")
        assert not lab.delivers("a", "blue", "c")
        swerve("--node", "a", "lsp", "up", "blue")
        wait_for(lambda: lab.delivers("a", "blue", "c"))
        back = lab["a"].lsp("blue")["reverse"]["in_label"]
        for name in "ba":
            kill_and_wait(lab[name])
            wait_until_in_step(lab, "abc")
        swerve("--node", "c", "lsp", "delete", "blue")
        wait_for(lambda: not lab["c"].show("lsp"))
        assert "deleted at the request of c" in swerve("--node", "a", "show", "lsp", "blue").stdout
        swerve("--node", "a", "lsp", "up", "blue")
        wait_for(lambda: lab.delivers("a", "blue", "c"))
        swerve("lab", "fail", "link", "b", "c")
        wait_for(lambda: tshark(capture, "rsvp.msg == 21 and rsvp.error.error_code == 24"))
    assert_well_formed(capture)
    for meant in [
        "rsvp.msg == 1 and rsvp.label_request.lsp_encoding_type == 1"
        " and rsvp.label_request.switching_type == 1 and rsvp.label_request.g_pid == 0x0800",
        "rsvp.object == 129 and rsvp.label.generalized_label == 1500",
        f"rsvp.object == 35 and rsvp.label.generalized_label == {back}",
        "rsvp.label_set.action == 2 and rsvp.label_set.subchannel == 1999",
        "rsvp.ero_rro_subobjects.label == 700 and rsvp.ero_rro_subobjects.label == 701",
        "rsvp.pi_link.flags.dedicated1plus1 == 1",
        f"rsvp.msg == 1 and rsvp.notify_request.notify_node_address_ipv4 == {head}",
        f"rsvp.msg == 2 and rsvp.notify_request.notify_node_address_ipv4 == {tail}",
        "rsvp.msg == 21 and rsvp.admin_status.down == 1 and rsvp.admin_status.reflect == 0",
        "rsvp.msg == 1 and rsvp.admin_status.down == 1 and rsvp.admin_status.reflect == 1",
        "rsvp.msg == 2 and rsvp.admin_status.delete == 1 and rsvp.admin_status.reflect == 1",
        "rsvp.restart_cap.restart_time == 120000 and rsvp.restart_cap.recovery_time == 60000",
        "rsvp.msg == 1 and rsvp.object == 34",
        "rsvp.msg == 30 and rsvp.object == 34",
        "rsvp.error_flags.path_state_removed == 1 and rsvp.ifid_tlv.ipv4_address",
    ]:
        assert tshark(capture, meant), meant
    rows = swerve_json("decode", capture)
    assert not any("error" in row for row in rows)
    assert any(row.get("recovery_label") == 1500 for row in rows)


def test_killing_any_control_plane_loses_no_packet_and_changes_no_label(lab):
    lab.up(PINNED)
    assert "result" in lab["a"].ask({"command": "set-lsp", "lsp": {"name": "added", "to": "c"}})
    wait_for(lambda: lab["a"].lsp("added")["state"] == "up")
    before = {name: labels_at(lab[name]) for name in "abcde"}
    with lab.lossless_stream("a", "d"):
        for name in "abcde":
            kill_and_wait(lab[name])
            wait_for(lambda: lab[name].show("summary")["unclaimed_entries"] == 0)
            wait_until_in_step(lab, "abcde")
    assert {name: labels_at(lab[name]) for name in "abcde"} == before
    assert lab["b"].lsp("blue")["protection"]["state"] == "ready"


def test_a_link_that_fails_while_the_control_plane_is_away_stays_repaired(lab):
    lab.up(PINNED, "rsvp: {recovery-time: 5s, refresh: 1s}")
    os.kill(lab["b"].pid("control"), signal.SIGSTOP)
    swerve("lab", "fail", "link", "b", "c")
    wait_for(lambda: lab.delivers("a", "blue", "d"))
    with lab.lossless_stream("a", "d"):
        kill_and_wait(lab["b"])
        wait_for(lambda: lab["a"].lsp("blue")["protection"]["state"] == "active")
        wait_for(lambda: not lab["b"].show("summary")["recovering"])
    assert lab["b"].show("summary")["confirmed_by_merge_point"] == 1
    assert lab.delivers("a", "blue", "d")


def test_a_new_data_plane_is_repaired_around_and_filled_again(lab):
    lab.up(PINNED, "rsvp: {revert-after: 200ms}")
    kill_and_wait(lab["c"], "dataplane")
    wait_for(lambda: "repaired locally" in str(lab["b"].show("events")))
    wait_for(lambda: lab.delivers("a", "blue", "d") and lab["c"].lsp("blue")["packets"] > 0)
