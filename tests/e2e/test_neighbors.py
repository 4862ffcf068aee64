"""IP packets that wait for their next hop's address."""
import os
import signal

import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import ARP, Ether

from harness import wait_for
from rig import OWN_MAC, PEER_MAC

# Under the burst that one interface may send to wait, so that the test's pace does not matter.
BURST = 50


def early(host):
    return bytes(Ether(dst=OWN_MAC, src=PEER_MAC) / IP(src="10.0.12.1", dst=host)
                 / UDP(sport=9, dport=9) / b"early")


def next_early(wire):
    return Ether(wire.expect(lambda frame: frame.endswith(b"early")))[IP].dst


def learn(rig, host):
    rig.ip(f"neighbor replace {host} lladdr {PEER_MAC} dev east nud reachable", inside=True)


def test_a_packet_that_arrives_as_its_neighbor_is_learnt_is_delivered(rig):
    rig.start()
    east = rig.wire("east")
    dataplane = rig.pid("dataplane")
    for source, lowest in (rig.wire("west"), 10), (rig.wire("south"), 100):
        for first in range(lowest, lowest + BURST, 5):
            hosts = [f"10.0.23.{last}" for last in range(first, first + 5)]
            # On waking, the worker finds the packets just as the main thread finds the addresses.
            os.kill(dataplane, signal.SIGSTOP)
            try:
                for host in hosts:
                    source.send(early(host))
                    learn(rig, host)
            finally:
                os.kill(dataplane, signal.SIGCONT)
            assert {next_early(east) for _ in hosts} == set(hosts)
    assert rig.drops("unresolved-neighbor") == 0


@pytest.mark.parametrize("destination", ["10.0.23.9", "192.0.2.9"], ids=["connected", "gateway"])
def test_packets_go_on_waiting_while_other_neighbors_are_learnt(rig, destination):
    rig.start()
    west, east = rig.wire("west"), rig.wire("east")
    rig.ip("route add 192.0.2.0/24 via 10.0.23.9", inside=True)
    wait_for(lambda: any(row["prefix"] == "192.0.2.0/24" for row in rig.show("routes")))
    for frame in [early(destination)] * BURST:
        west.send(frame)
    east.expect(lambda frame: ARP in Ether(frame) and Ether(frame).pdst == "10.0.23.9")
    for other in "10.0.23.20", "10.0.23.21", "10.0.23.22":
        learn(rig, other)
    learn(rig, "10.0.23.9")
    assert [next_early(east) for _ in range(BURST)] == [destination] * BURST
    assert rig.drops("unresolved-neighbor") == 0


def test_a_packet_whose_neighbor_never_answers_is_counted_though_others_keep_coming(rig):
    rig.start()
    rig.wire("west").send(early("10.0.23.9"))

    def counted():
        learn(rig, "10.0.23.20")
        rig.ip("neighbor delete 10.0.23.20 dev east", inside=True)
        return rig.drops("unresolved-neighbor")

    assert wait_for(counted) == 1
