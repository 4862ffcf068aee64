"""A 1:N group, the lockout of normal traffic, and bandwidth that a secondary LSP lends."""
from harness import assert_well_formed, swerve, tshark, wait_for

SQUARE = """
nodes: [a, b, d, x]
links: [{between: [a, b]}, {between: [b, d]},
        {between: [a, x], metric: 15}, {between: [x, d], metric: 15}]
lsps:
"""
GROUP = SQUARE + """
  - {name: blue, from: a, to: d, bandwidth: 3G, protection: {method: "1:1", group: pair}}
  - {name: red, from: a, to: d, bandwidth: 3G, protection: {method: "1:1", group: pair},
     prefixes: [192.0.2.1/32]}
"""
LENDING = SQUARE + """
  - {name: blue, from: a, to: d, bandwidth: 8G, setup-priority: 3, protection: reroute}
  - {name: red, from: a, to: x, path: [x], bandwidth: 8G, setup-priority: 5}
"""


def protection(lab, name):
    return lab["a"].lsp(name)["protection"]


def test_a_group_has_one_session_and_counts_each_members_bandwidth(lab):
    lab.up(GROUP)
    with lab.capture("a", "b") as capture:
        swerve("--node", "a", "lsp", "test", "blue")
        swerve("--node", "a", "lsp", "test", "red")
        wait_for(lambda: len(tshark(capture, "rsvp.resv")) >= 2)
    assert_well_formed(capture)
    paths = tshark(capture, "rsvp.path", "rsvp.session.tunnel_id", "rsvp.sender.lsp_id")
    assert len({tunnel for tunnel, _ in paths}) == 1 and len({lsp for _, lsp in paths}) == 2
    assert max(row["working"] for row in lab["b"].show("te")["interfaces"]) == 6_000_000_000


def test_a_lockout_of_normal_traffic_keeps_the_lsp_off_its_recovery_path_until_cleared(lab):
    lab.up(GROUP)
    swerve("--node", "a", "lsp", "lockout-normal", "blue")
    assert protection(lab, "blue")["segments"][0]["reason"] == "locked out"
    swerve("--node", "a", "lsp", "force", "blue", status=1)
    swerve("--node", "a", "lsp", "clear", "blue")
    wait_for(lambda: protection(lab, "blue")["state"] == "ready")
    swerve("--node", "a", "lsp", "force", "blue")
    wait_for(lambda: protection(lab, "blue")["state"] == "active")
    assert protection(lab, "red")["state"] != "active"
    swerve("--node", "a", "lsp", "lockout-normal", "blue", status=1)


def test_an_lsp_that_borrows_a_backups_bandwidth_is_preempted_by_the_repair(lab):
    lab.up(LENDING)
    assert (lab["a"].lsp("red")["state"], protection(lab, "blue")["state"]) == ("up", "ready")
    swerve("lab", "fail", "link", "b", "d")
    wait_for(lambda: protection(lab, "blue")["state"] == "active")
    assert any("(2/20)" in row["text"] for row in lab["a"].show("events") if row["lsp"] == "red")
