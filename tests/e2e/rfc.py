"""RSVP as the RFCs draw it, for played routers. An object is (class, C-Type, body)."""
import hmac
import ipaddress
import struct

from scapy.layers.inet import IP
from scapy.layers.l2 import Ether
from scapy.utils import checksum

from rig import OWN_MAC, PEER_MAC

PATH, RESV, PATH_ERR, PATH_TEAR, HELLO, NOTIFY = 1, 2, 3, 5, 20, 21


def words(*values):
    """Each is a number or an address."""
    return b"".join(ipaddress.ip_address(value).packed if isinstance(value, str)
                    else struct.pack("!I", value) for value in values)


def bucket(service):
    return words(7, service << 24 | 6, 0x7f000005) + struct.pack("!fffII", 0, 0, 125e3, 20, 1500)


def path(head, tail, hop, *more, tunnel=1, lsp=1):
    request = [] if any(item[0] == 19 for item in more) else [(19, 1, words(0x800))]
    return [(1, 7, words(tail, tunnel, head)), (3, 1, words(hop, 7)), (5, 1, words(3_600_000)),
            *request, *more, (207, 7, b"\x07\x07\x00\x04blue"), (11, 7, words(head, lsp)),
            (12, 2, bucket(1))]


def message(kind, items, password=None, key_id=0, sequence=1):
    """With a password, it is signed as in RFC 2747 4.1."""
    if password:
        items = [(4, 1, words(0, key_id, 0, sequence) + bytes(16)), *items]
    body = b"".join(struct.pack("!HBB", len(data) + 4, number, ctype) + data
                    for number, ctype, data in items)
    data = bytearray(struct.pack("!BBHBBH", 0x10, kind, 0, 255, 0, len(body) + 8) + body)
    if password:
        data[28:44] = hmac.digest(password.encode(), data, "md5")
    data[2:4] = struct.pack("!H", checksum(bytes(data)))
    return bytes(data)


def packet(source, target, rsvp):
    return Ether(dst=OWN_MAC, src=PEER_MAC) / IP(src=source, dst=target, proto=46, ttl=255) / rsvp


def objects(frame):
    data, found = frame[14 + (frame[14] & 15) * 4 + 8:14 + int.from_bytes(frame[16:18], "big")], []
    while data:
        size, number, ctype = struct.unpack("!HBB", data[:4])
        found.append((number, ctype, data[4:size]))
        data = data[size:]
    return found


def body(frame, number):
    return next((data for found, _, data in objects(frame) if found == number), None)


def is_a(kind, also=lambda frame: True):
    return lambda frame: (frame[12:14] == b"\x08\x00" and frame[23] == 46
                          and frame[15 + (frame[14] & 15) * 4] == kind and also(frame))
