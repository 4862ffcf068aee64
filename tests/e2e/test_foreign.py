"""A running router among neighbours that are written from the RFCs."""
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP, UDP, fragment
from scapy.layers.inet6 import IPv6, fragment6, IPv6ExtHdrFragment
from scapy.layers.l2 import Ether
from scapy.utils import RawPcapWriter

import rfc
from harness import SAID_OF_EVERY_IPV6_LSP, assert_well_formed, tshark, wait_for
from rfc import HELLO, NOTIFY, PATH, PATH_TEAR, RESV, body, is_a, message, packet, words
from rig import OWN_MAC, PEER_MAC

HEAD, OWN_ID, WEST, SOUTH = "10.255.0.1", "10.255.0.2", "10.0.12.1", "10.0.25.1"


def capture_of(folder, *frames):
    path = folder / "frames.pcap"
    with RawPcapWriter(str(path), linktype=1) as writer:
        for frame in frames:
            writer.write(bytes(frame))
    return path


def start(rig, **keys):
    rig.pin_neighbors()
    rig.start(**keys)
    return rig.wire("west"), rig.wire("east"), rig.wire("south")


def test_tshark_says_the_same_of_an_ipv6_session_that_is_written_from_the_rfc(tmp_path):
    head, tail = "2001:db8::1", "2001:db8::2"
    tear = message(PATH_TEAR, [(1, 8, words(tail, 1, head)), (3, 2, words(head, 0)),
                               (11, 8, words(head, 1))])
    frame = Ether(dst=OWN_MAC, src=PEER_MAC) / IPv6(src=head, dst=tail, nh=46) / tear
    (said, session), = tshark(capture_of(tmp_path, frame), "rsvp", "_ws.expert.message",
                              "rsvp.session.tunnel_id")
    assert session == "1" and set(said.split(",")) - {""} <= SAID_OF_EVERY_IPV6_LSP


def test_a_fragmented_path_goes_on_in_fragments_that_tshark_puts_together(rig):
    west, east, _ = start(rig)
    large = (250, 1, b"long" * 700)
    route = (20, 1, b"\x01\x08" + words("10.0.12.2") + b"\x20\0\x01\x08" + words("10.0.23.1")
             + b"\x20\0")
    path = message(PATH, rfc.path(HEAD, "10.255.0.3", WEST, route, large))
    for part in reversed(fragment(packet(WEST, "10.0.12.2", path), 1000)):
        west.send(part)
    east.expect(lambda frame: frame[23] == 46 and Ether(frame).frag and not Ether(frame).flags)
    capture = capture_of(rig.folder, *east.seen)
    assert_well_formed(capture)
    assert tshark(capture, "rsvp.path", "rsvp.session_attribute.name") == [["blue"]]


def test_ipv6_fragments_reach_the_control_plane(rig):
    head, own = "2001:db8:1::1", "2001:db8:1::2"
    rig.node["interfaces"][0]["address"] = own + "/64"
    rig.start()
    path = message(PATH, [(1, 8, words(own, 1, head)), (3, 2, words(head, 7)),
                          (5, 1, words(30_000)), (19, 1, words(0x86dd)), (250, 1, bytes(2000)),
                          (11, 8, words(head, 1)), (12, 2, rfc.bucket(1))])
    west = rig.wire("west")

    def is_taken():
        for part in fragment6(IPv6(src=head, dst=own) / IPv6ExtHdrFragment(nh=46) / path, 1280):
            west.send(Ether(dst=OWN_MAC, src=PEER_MAC) / part)
        return [row["role"] for row in rig.show("lsp")] == ["tail"]
    wait_for(is_taken)


def test_a_password_with_no_key_id_is_accepted_and_a_refusal_names_the_id(rig):
    rig.node["interfaces"][0]["integrity"] = {"keys": [{"secret": "a password"}]}
    west, _, _ = start(rig)
    path = rfc.path(HEAD, OWN_ID, WEST)
    west.send(packet(WEST, OWN_ID, message(PATH, path, "a guess", key_id=4711)))
    wait_for(lambda: any("its key ID is 4711" in row["text"] for row in rig.show("events")))
    west.send(packet(WEST, OWN_ID, message(PATH, path, "a password", key_id=4711)))
    assert_well_formed(capture_of(rig.folder, west.expect(is_a(RESV))))


def test_a_hello_between_router_ids_is_answered(rig):
    west, _, _ = start(rig)
    west.send(packet(WEST, OWN_ID, message(PATH, rfc.path(HEAD, OWN_ID, WEST))))
    west.expect(is_a(RESV))
    west.send(packet(HEAD, OWN_ID, message(HELLO, [(22, 1, words(1001, 0)),
                                                   (131, 1, words(120_000, 0))])))
    answer = west.expect(is_a(HELLO, lambda frame: body(frame, 22)[4:] == words(1001)))
    assert tshark(capture_of(rig.folder, answer), "rsvp.hello", "ip.src", "ip.dst") == [
        [OWN_ID, HEAD]]


def test_as_the_tail_of_a_1_to_1_lsp_it_asks_and_switches_on_the_response(rig):
    back = [{"lsp": "blue", "from": HEAD, "prefixes": ["192.0.2.9/32"]}]
    west, east, south = start(rig, **{"reverse-traffic": back})
    for wire, hop, lsp, bits in (west, WEST, 1, 0x00040000), (south, SOUTH, 2, 0x40040000):
        wire.send(packet(hop, OWN_ID, message(PATH, rfc.path(
            HEAD, OWN_ID, hop, (19, 4, words(0x01010800)), (37, 2, words(bits, 0)),
            (195, 1, words(HEAD)), (199, 1, words(1 << 16 | 3 - lsp, HEAD)),
            (35, 2, words(5000 + lsp)), lsp=lsp))))
        wire.expect(is_a(RESV))

    def notify(sender, number, error, *acks):
        return packet(sender, OWN_ID, message(NOTIFY, [
            *acks, (23, 1, words(1 << 24 | 77, number)), (6, 1, words(sender, 25 << 16 | error)),
            (1, 7, words(OWN_ID, 1, HEAD)), (9, 2, rfc.bucket(5)), (10, 7, words(HEAD, 1))]))

    west.send(notify(WEST, 1, 11))
    request = south.expect(is_a(NOTIFY))
    capture = capture_of(rig.folder, request)
    assert_well_formed(capture)
    assert tshark(capture, "rsvp", "rsvp.error_value", "rsvp.message_id.flags") == [["9", "1"]]
    south.send(notify(HEAD, 2, 9, (24, 1, b"\0" + body(request, 23)[1:])))
    wait_for(lambda: any(segment["state"] == "active" for row in rig.show("lsp")
                         for segment in row["protection"].get("segments", [])))
    east.send(Ether(dst=OWN_MAC, src=PEER_MAC) / IP(src="10.0.23.1", dst="192.0.2.9") / UDP())
    assert south.expect_mpls()[MPLS].label == 5002
