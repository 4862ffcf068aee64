"""A lab under traffic, with random link failures, process kills and reloads. See scripts/soak."""
import contextlib
import os
import random
import signal
import socket
import threading
import time
from collections import Counter
from pathlib import Path

from harness import swerve, wait_for
from lab import edit_node_file

SECONDS = float(os.environ.get("SWERVE_SOAK_SECONDS", 1800))
ROUTERS = "abcdef"
LINKS = ["ab", "bc", "cd", "de", "ef", "fa", "be", "ac", "df"]
METHODS = [
    "facility",
    "one-to-one",
    "1+1",
    "1+1-bidirectional",
    "1:1",
    "reroute",
    "shared-mesh",
    "shared-backup",
]
LSPS = [
    (f"lsp{i}", ROUTERS[i % 6], ROUTERS[(i + 2 + i // 6 % 3) % 6], METHODS[i % 8])
    for i in range(24)
]
# These are never killed, so that their memory has the whole run to grow in.
WITNESSES = "be"


def network():
    return "\n".join(
        [
            f"nodes: {list(ROUTERS)}",
            "links:",
            *(f"- {{between: [{a}, {b}]}}" for a, b in LINKS),
            "lsps:",
            *(
                f"- {{name: {name}, from: {head}, to: {tail}, bandwidth: 10M, "
                f"prefixes: 198.19.0.{i}/32, protection: '{method}'}}"
                for i, (name, head, tail, method) in enumerate(LSPS)
            ),
        ]
    )


class Traffic(threading.Thread):
    """Every host takes every LSP's address, so a packet that leaves at a wrong router is seen."""

    def __init__(self, lab):
        super().__init__()
        self.lab = lab
        self.stop = threading.Event()
        self.sent, self.arrived = 0, Counter()
        self.sockets = {name: lab.socket_at(name, socket.SOCK_DGRAM) for name in ROUTERS}
        for name, one in self.sockets.items():
            one.bind(("", 5000))
            one.setblocking(False)
            lab.exec(
                f"{name}-host",
                "ip",
                "route",
                "add",
                "local",
                "198.19.0.0/24",
                "dev",
                "lo",
                "table",
                "7",
            )
            lab.exec(
                f"{name}-host",
                "ip",
                "rule",
                "add",
                "iif",
                "eth0",
                "to",
                "198.19.0.0/24",
                "table",
                "7",
            )
            self.lead_to_host(name)

    def lead_to_host(self, name):
        self.lab.exec(
            name, "ip", "route", "replace", "198.19.0.0/24", "via", self.lab.hosts[name]["address"]
        )

    def run(self):
        while not self.stop.wait(0.05):
            for i, (name, head, _, _) in enumerate(LSPS):
                with contextlib.suppress(OSError):
                    self.sockets[head].sendto(name.encode(), (f"198.19.0.{i}", 5000))
                self.sent += 1
            for router, one in self.sockets.items():
                with contextlib.suppress(OSError):
                    while True:
                        self.arrived[one.recv(100).decode(), router] += 1


def memory(lab):
    return {
        (name, daemon): int(
            Path(f"/proc/{lab[name].pid(daemon)}/status")
            .read_text()
            .split("RssAnon:")[1]
            .split()[0]
        )
        for name in WITNESSES
        for daemon in ("control", "dataplane")
    }


def disturb(lab, traffic, dice, failed, kills):
    roll = dice.random()
    if failed and (roll < 0.3 or len(failed) == 2):
        swerve("lab", "restore", "link", *failed.pop(0))
    elif roll < 0.55:
        failed.append(dice.choice([link for link in LINKS if link not in failed]))
        swerve("lab", "fail", "link", *failed[-1], *["--silent"] * dice.randrange(2))
    elif roll < 0.7:
        name = dice.choice([name for name in ROUTERS if name not in WITNESSES])
        daemon = dice.choice(["control", "dataplane"])
        old = lab[name].pid(daemon)
        os.kill(old, signal.SIGKILL)
        kills[name] += 1
        wait_for(lambda: lab[name].pid(daemon) != old and lab[name].show("summary")["connected"])
        wait_for(lambda: traffic.lead_to_host(name) or True)
    else:
        edit_node_file(
            lab[dice.choice(ROUTERS)],
            lambda node: dice.choice(node["lsps"]).update(bandwidth=f"{dice.randint(1, 50)}M"),
        )


def all_is_well(lab):
    for name in ROUTERS:
        summary = lab[name].show("summary")
        assert summary["head_up"] == summary["head"], (name, summary)
        assert summary["unprotected"] == summary["on_backup"] == summary["unsettled"] == 0, (
            name,
            summary,
        )
    for name, head, _, _ in LSPS:
        assert lab[head].lsp(name)["protection"]["state"] == "ready", name
    return True


def test_soak(lab):
    seed = int(os.environ.get("SWERVE_SOAK_SEED", 1))
    dice, failed, kills, events = random.Random(seed), [], Counter(), 0
    lab.up(network(), "rsvp: {recovery-time: 10s, reoptimize: 20s}")
    traffic = Traffic(lab)
    traffic.start()
    try:
        sizes = []
        for _ in range(2):
            end = time.monotonic() + SECONDS / 2
            while time.monotonic() < end:
                disturb(lab, traffic, dice, failed, kills)
                events += 1
                time.sleep(dice.uniform(0, 4))
            sizes.append(memory(lab))
        for link in failed:
            swerve("lab", "restore", "link", *link)
        wait_for(lambda: all_is_well(lab), 400)
        before = traffic.arrived.copy()
        wait_for(
            lambda: all(
                traffic.arrived[name, tail] > before[name, tail] for name, _, tail, _ in LSPS
            )
        )
    finally:
        traffic.stop.set()
        traffic.join()

    delivered = sum(traffic.arrived.pop((name, tail)) for name, _, tail, _ in LSPS)
    print(
        f"\n{events} disturbances, {kills.total()} of them kills. "
        f"{delivered} of {traffic.sent} packets arrived. "
        f"KB halfway and at the end: {sizes}"
    )
    # While an LSP is down, the head-end's IP route leads its packets back to its own host.
    assert set(traffic.arrived) <= {(name, head) for name, head, _, _ in LSPS}
    for name in ROUTERS:
        log = "".join(path.read_text() for path in lab[name].directory.glob("log"))
        assert log.count("ended with status") == log.count("ended with status 137") == kills[name]
    # The list of events may still be filling, up to its limit.
    assert all(sizes[1][daemon] <= sizes[0][daemon] + 1024 for daemon in sizes[0])
