"""A second event during a repair, with traffic to addresses that only an LSP reaches."""
import os
import signal

import pytest

from harness import assert_well_formed, run, swerve, tshark, wait_for
from lab import edit_node_file

NETWORK = """
nodes: [a, b, c, d, e, g, h]
links: [{between: [a, b]}, {between: [b, c]}, {between: [c, d]}, {between: [d, e]},
        {between: [b, g], metric: 15}, {between: [g, d], metric: 15},
        {between: [b, h], metric: 30}, {between: [h, d], metric: 30},
        {between: [h, e], metric: 90}]
lsps:
  - {name: blue, prefixes: [192.0.2.1/32], %s}
"""
TARGET = "192.0.2.1"
SEGMENT = "from: a, to: e, protection: {method: '1+1', segments: [[b, g, d]]}"
PINNED = "from: b, to: d, path: [c, d], bandwidth: 6G, protection: '1:1'"


def bring_up(lab, lsp, tail):
    """The IGP does not carry the target, so plain IP cannot hide a dead LSP."""
    lab.up(NETWORK % lsp)
    lab.exec(f"{tail}-host", "ip", "address", "add", f"{TARGET}/32", "dev", "lo")
    lab.exec(tail, "ip", "route", "add", TARGET, "via", lab.hosts[tail]["address"])
    lab.hosts[tail]["address"] = TARGET


def is_on(lab, head, tail, routers):
    return (lab[head].lsp("blue")["path_names"] == list(routers)
            and lab.delivers(head, "blue", tail))


@pytest.mark.parametrize("lsp,head,tail", [(SEGMENT, "a", "e"), (PINNED, "b", "d")],
                         ids=["segment", "end-to-end"])
def test_a_restart_at_either_end_of_a_repair_loses_no_packet(lab, lsp, head, tail):
    bring_up(lab, lsp, tail)
    swerve("lab", "fail", "link", "c", "d")
    wait_for(lambda: lab[head].lsp("blue")["protection"]["state"] == "active"
             and lab.delivers(head, "blue", tail))
    with lab.capture("g", "d") as capture, lab.lossless_stream(head, tail):
        for router in lab["d"], lab["b"]:
            old = router.pid("control")
            os.kill(old, signal.SIGKILL)
            wait_for(lambda: router.pid("control") != old and router.show("summary")["connected"])
            wait_for(lambda: any(row["state"] == "up" and not row["recovery"]
                                 for row in router.show("lsp"))
                     and router.show("summary")["awaiting_neighbors"] == 0)
    # tshark takes the stream's payload for a protocol that it knows, and finds it malformed.
    signalling = f"{capture}.rsvp"
    run("tshark", "-r", capture, "-Y", "rsvp or bfd", "-w", signalling)
    assert_well_formed(signalling)
    assert tshark(capture, "rsvp.ctype.association == 3")


def test_an_lsp_with_a_path_takes_a_third_way_and_returns(lab):
    bring_up(lab, PINNED, "d")
    swerve("lab", "fail", "link", "c", "d")
    swerve("lab", "fail", "link", "g", "d")
    wait_for(lambda: is_on(lab, "b", "d", "bhd"))
    swerve("lab", "restore", "link", "c", "d")
    wait_for(lambda: is_on(lab, "b", "d", "bcd"))

    def shown():
        protection = lab["b"].lsp("blue")["protection"]
        return protection["method"], protection["state"]

    edit_node_file(lab["b"], lambda node: node["lsps"][0].update(protection="shared-mesh"))
    wait_for(lambda: shown() == ("shared-mesh", "ready"))


def test_an_lsp_goes_round_its_dead_merge_router(lab):
    bring_up(lab, SEGMENT, "e")
    swerve("lab", "fail", "node", "d")
    wait_for(lambda: is_on(lab, "a", "e", "abhe"))
