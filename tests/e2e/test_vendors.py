"""Replays other routers' RSVP at a running router, and has tshark read its answers."""
from socket import inet_aton

from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP
from scapy.layers.l2 import Ether
from scapy.utils import RawPcapReader, RawPcapWriter

from harness import assert_well_formed, public_data, tshark, wait_for
from rig import OWN_MAC, PEER_MAC, labelled

PATH, RESV, PATH_ERR, RESV_ERR, PATH_TEAR, RESV_TEAR, RESV_TEAR_CONF = 1, 2, 3, 4, 5, 6, 10


class Replay:
    """Puts the router where one of the capture's routers stood."""

    def __init__(self, rig, capture, router_id, west, east):
        self.rig = rig
        self.capture = public_data("captures") / capture
        self.frames = [frame for frame, _ in RawPcapReader(str(self.capture))]
        rig.node["router-id"] = router_id
        for interface, (own, neighbor) in zip(rig.node["interfaces"], (west, east)):
            interface.update(address=own, neighbors={neighbor: PEER_MAC})
        rig.start()
        self.addresses = {"west": west, "east": east}
        self.wires = {name: rig.wire(name) for name in ("west", "east")}

    def send(self, side, number):
        """A frame that was captured on another link is readdressed to this one."""
        own, neighbor = self.addresses[side]
        frame = Ether(self.frames[number - 1])
        frame.dst = OWN_MAC
        rsvp = bytearray(bytes(frame[IP].payload)[:frame[IP].len - frame[IP].ihl * 4])
        hop = 8 + int.from_bytes(rsvp[8:10], "big") + 4
        if rsvp[hop - 2] == 3 and rsvp[hop:hop + 4] != inet_aton(neighbor):
            rsvp[hop:hop + 4] = inet_aton(neighbor)
            rsvp = rsvp.replace(inet_aton(own.split("/")[0]), inet_aton(neighbor))  # in the RRO
            rsvp[2:4] = bytes(2)  # no checksum
            frame[IP].remove_payload()
            frame[IP].dst, frame[IP].chksum = own.split("/")[0], None
            frame /= bytes(rsvp)
        self.wires[side].send(frame)

    def expect(self, side, message_type, *fields):
        frame = self.wires[side].expect(
            lambda frame: frame[12:14] == b"\x08\x00" and frame[23] == 46
            and frame[15 + (frame[14] & 15) * 4] == message_type)
        path = self.rig.folder / "answer.pcap"
        with RawPcapWriter(str(path), linktype=1) as writer:
            writer.write(frame)
        assert_well_formed(path)
        return tshark(path, "rsvp", *fields)[0]

    def original(self, number, *fields):
        return tshark(self.capture, f"frame.number == {number}", *fields)[0]


def test_between_two_old_cisco_routers(rig):
    net = Replay(rig, "mpls-te.cap", "19.1.1.1", ("210.0.0.2/24", "210.0.0.1"),
                 ("204.0.0.2/24", "204.0.0.1"))
    unchanged = ("rsvp.session.ip", "rsvp.session.tunnel_id", "rsvp.sender.lsp_id",
                 "rsvp.session_attribute.name", "rsvp.tspec.token_bucket_rate", "ip.dst",
                 "ip.opt.ra")
    net.send("west", 3)
    assert net.expect("east", PATH, *unchanged) == net.original(3, *unchanged)

    net.send("east", 4)
    label, handle = net.expect("west", RESV, "rsvp.label.label", "rsvp.hop.logical_interface")
    assert [handle] == net.original(3, "rsvp.hop.logical_interface")
    net.wires["west"].send(labelled(int(label)))
    assert [str(net.wires["east"].expect_mpls()[MPLS].label)] == net.original(4, "rsvp.label.label")

    net.send("east", 99)
    net.expect("west", RESV_TEAR)
    net.expect("east", RESV_TEAR_CONF)
    assert rig.show("labels") == []
    net.send("west", 98)
    net.expect("east", PATH_TEAR)
    assert rig.show("lsp") == []
    assert rig.drops("rsvp-malformed") == rig.drops("rsvp-unknown-message") == 0


def test_between_two_cisco_routers_that_ask_for_fast_reroute(rig):
    net = Replay(rig, "traffic_P3-P7.pcap", "10.255.0.33", ("172.16.150.9/30", "172.16.150.10"),
                 ("172.16.150.6/30", "172.16.150.5"))
    net.send("west", 53)
    route, flags = net.expect("east", PATH, "rsvp.ero_rro_subobjects.ipv4_hop",
                              "rsvp.session_attribute.flags")
    assert route.startswith("172.16.150.5,") and flags == "0x17"
    net.send("east", 55)
    label, handle, recorded = net.expect("west", RESV, "rsvp.label.label",
                                         "rsvp.hop.logical_interface",
                                         "rsvp.ero_rro_subobjects.label")
    assert [handle] == net.original(53, "rsvp.hop.logical_interface") != ["0"]
    assert recorded == f"{label},{label}," + net.original(55, "rsvp.ero_rro_subobjects.label")[0]
    net.wires["west"].send(labelled(int(label)))
    assert net.wires["east"].expect_mpls()[MPLS].label == 59
    assert rig.show("lsp")[0]["protection"]["method"] == "facility"


def test_as_the_tail_of_a_cisco_lsp(rig):
    net = Replay(rig, "traffic_P3-P7.pcap", "10.255.0.7", ("172.16.150.10/30", "172.16.150.9"),
                 ("10.0.23.2/24", "10.0.23.1"))
    net.send("west", 30)
    assert net.expect("west", RESV, "rsvp.label.label", "rsvp.style.style", "ip.dst") == [
        "3", "0x000012", "172.16.150.9"]
    assert [(row["role"], row["state"]) for row in rig.show("lsp")] == [("tail", "up")]


def test_other_kinds_of_session_get_an_error_and_do_no_harm(rig):
    net = Replay(rig, "mpls-te.cap", "19.1.1.1", ("210.0.0.2/24", "210.0.0.1"),
                 ("204.0.0.2/24", "204.0.0.1"))
    net.send("west", 3)
    net.expect("east", PATH)
    net.send("east", 4)
    wait_for(lambda: rig.show("labels"))
    for name, number in ("rsvp-PATH-RESV.pcap", 1), ("rsvp_session.pcap", 6):
        net.capture = public_data("captures") / name
        net.frames = [frame for frame, _ in RawPcapReader(str(net.capture))]
        net.send("west", number)
        assert net.expect("west", PATH_ERR, "rsvp.error.error_code") == ["14"]
    assert [row["state"] for row in rig.show("lsp")] == ["up"]
