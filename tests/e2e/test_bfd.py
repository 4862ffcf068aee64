"""BFD against two other implementations, and under load."""
import shutil
import tempfile
from pathlib import Path

import pytest
from scapy.layers.inet import IP
from scapy.layers.l2 import Ether
from scapy.utils import wrpcap

from harness import assert_well_formed, run, swerve, wait_for
from rig import OWN_MAC, PEER_MAC, STATIC, labelled

BIRD = """
router id 10.0.23.1;
protocol device {}
protocol bfd {
  interface "*" { min rx interval 300 ms; min tx interval 150 ms; multiplier 7; };
  neighbor 10.0.23.2 dev "east";
}
"""
FRR = """
bfd
 peer 10.0.23.2
  receive-interval 300
  transmit-interval 150
  detect-multiplier 7
"""


class Bird:
    def __init__(self, rig, folder):
        self.rig, self.folder = rig, folder
        (folder / "bird.conf").write_text(BIRD)

    def start(self):
        return self.rig.spawn(self.rig.outside, "bird", "-f", "-c", self.folder / "bird.conf",
                              "-s", self.folder / "bird.ctl")

    def is_up(self):
        return " Up " in run("birdc", "-s", self.folder / "bird.ctl", "show bfd sessions").stdout


class Frr:
    def __init__(self, rig, folder):
        self.rig, self.folder = rig, folder
        (folder / "bfdd.conf").write_text(FRR)
        (folder / "zebra.conf").write_text("")
        shutil.chown(folder, "frr", "frr")
        self.daemon("zebra")
        wait_for((folder / "zserv.api").exists)

    def daemon(self, name, *more):
        return self.rig.spawn(
            self.rig.outside, f"/usr/lib/frr/{name}", "-P", "0", "-f", self.folder / f"{name}.conf",
            "-i", self.folder / f"{name}.pid", "-z", self.folder / "zserv.api",
            "--vty_socket", self.folder, *more)

    def start(self):
        return self.daemon("bfdd", "--bfdctl", self.folder / "bfdd.sock")

    def is_up(self):
        return "Status: up" in run("vtysh", "--vty_socket", self.folder, "-c",
                                   "show bfd peers").stdout


@pytest.fixture
def folder():
    with tempfile.TemporaryDirectory() as name:  # FRR's own user cannot reach tmp_path
        yield Path(name)


def start_with_bfd(rig):
    rig.node["interfaces"][1]["bfd"] = {"peer": "10.0.23.1", "interval": "200ms", "multiplier": 5}
    rig.start(static=STATIC)


def session(rig):
    return rig.show("bfd")[0]


@pytest.mark.parametrize("kind", [Bird, Frr])
def test_unequal_timers_and_a_restart_of_either_end(rig, folder, kind):
    peer = kind(rig, folder)
    east = rig.wire("east")
    start_with_bfd(rig)
    process = peer.start()
    wait_for(lambda: peer.is_up() and session(rig)["detection_time_us"] == 7 * 200_000)
    assert session(rig)["transmit_interval_us"] == 300_000
    frames = [east.expect(lambda frame: frame[36:38] == b"\x0e\xc8") for _ in range(4)]
    wrpcap(str(rig.folder / "bfd.pcap"), [Ether(frame) for frame in frames])
    assert_well_formed(rig.folder / "bfd.pcap")

    process.kill()
    wait_for(lambda: session(rig)["state"] == "down" and rig.show("labels")[0]["using"] == "backup")
    peer.start()
    wait_for(lambda: session(rig)["state"] == "up" and rig.show("labels")[0]["using"] == "primary")

    rig.supervisor.terminate()
    rig.supervisor.wait(30)
    wait_for(lambda: not peer.is_up())
    rig.start()
    wait_for(lambda: session(rig)["state"] == "up" and peer.is_up())


def test_floods_and_reloads_flap_no_session(rig, folder):
    rig.pin_neighbors()
    start_with_bfd(rig)
    Bird(rig, folder).start()
    wait_for(lambda: session(rig)["state"] == "up")
    junk = Ether(dst=OWN_MAC, src=PEER_MAC) / IP(src="10.9.9.9", dst="10.0.23.2", proto=46) / bytes(
        64)
    path = rig.folder / "flood.pcap"
    wrpcap(str(path), [labelled(100), labelled(100, ttl=1), junk] * 10)
    flood = rig.spawn(rig.outside, "tcpreplay", "-q", "-t", "-K", "--loop=0", "--duration=4",
                      "-i", "east", path)
    for count in 500_000, 1, 500_000:
        rig.node["static"] = {"labels": STATIC["labels"] + [
            {"in": 1000, "count": count, "out": [1000], "via": "10.0.25.1"}]}
        rig.save()
        swerve("reload")
    assert flood.wait(60) == 0
    assert rig.drops("ttl-expired") > 0 and rig.drops("rsvp-malformed") > 0
    assert (session(rig)["state"], session(rig)["failures"]) == ("up", 0)


@pytest.mark.parametrize("kind", ["simple", "keyed-md5", "meticulous-keyed-md5", "keyed-sha1",
                                  "meticulous-keyed-sha1"])
def test_authentication_with_bird(rig, folder, kind):
    peer = Bird(rig, folder)
    (folder / "bird.conf").write_text(BIRD.replace("multiplier 7;", f"""multiplier 7;
        authentication {kind.replace("-", " ")};
        password "old" {{ id 1; }}; password "new" {{ id 2; }};"""))
    peer.start()
    bfd = {"peer": "10.0.23.1", "interval": "200ms", "multiplier": 5}
    rig.node["interfaces"][1]["bfd"] = bfd

    def use(*keys):
        bfd["authentication"] = {"type": kind, "keys": list(keys)}
        rig.save()
        swerve("reload")

    rig.start()
    use({"id": 1, "secret": "guess"})
    wait_for(lambda: rig.drops("bfd-authentication") > 0)
    assert session(rig)["state"] == "down" and not peer.is_up()
    use({"id": 1, "secret": "old"})
    wait_for(lambda: session(rig)["state"] == "up" and peer.is_up())
    use({"id": 1, "secret": "old"}, {"id": 2, "secret-hex": b"new".hex(), "send": True})
    east = rig.wire("east")
    for _ in range(7):  # more than BIRD's detection time
        east.expect(lambda frame: frame[36:38] == b"\x0e\xc8" and frame[68] == 2)
    assert peer.is_up() and session(rig)["failures"] == 0
