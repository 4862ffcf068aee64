"""One router whose three links lead to a namespace where the test plays its neighbours."""
import os
import signal
import socket
import struct
import subprocess
import time

import yaml
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from harness import BUILD, Router, run, socket_in, wait_for

SUBNETS = {"west": "10.0.12", "east": "10.0.23", "south": "10.0.25"}
OWN_MAC = "02:00:00:00:00:02"
PEER_MAC = "02:00:00:00:00:01"
STATIC = {
    "labels": [{"in": 100, "out": [200], "via": "10.0.23.1",
                "backup": {"out": [300, 200], "via": "10.0.25.1"}}],
    "revert-after": "200ms",
}


def labelled(label, payload=b"probe", ttl=64):
    return (Ether(dst=OWN_MAC, src=PEER_MAC) / MPLS(label=label, ttl=ttl)
            / IP(src="10.0.12.1", dst="192.0.2.9") / UDP(sport=9, dport=9) / payload)


class Wire:
    def __init__(self, namespace, device):
        self.socket = socket_in(namespace, socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.socket.setsockopt(socket.SOL_SOCKET, 33, 16 << 20)  # SO_RCVBUFFORCE
        self.socket.bind((device, 3))
        self.seen = []

    def send(self, frame):
        self.socket.send(bytes(frame))

    def expect(self, wanted):
        deadline = time.monotonic() + 30
        while time.monotonic() < deadline:
            frame, address = self.socket.recvfrom(65536)
            if address[2] != socket.PACKET_OUTGOING:
                self.seen.append(frame)
                if wanted(frame):
                    return frame
        raise AssertionError("the frame did not come")

    def expect_tagged(self, wanted):
        """Linux removes a frame's tag, and reports it on the side."""
        self.socket.setsockopt(263, 8, 1)  # SOL_PACKET, PACKET_AUXDATA
        for _ in range(200):
            frame, notes, _, address = self.socket.recvmsg(65536, 64)
            if address[2] != socket.PACKET_OUTGOING and wanted(Ether(frame)):
                return struct.unpack("IIIHHHH", notes[0][2])[5] & 0xfff, Ether(frame)
        raise AssertionError("the frame did not come")

    def expect_mpls(self):
        return Ether(self.expect(lambda frame: frame[12:14] == b"\x88\x47"))


class Rig(Router):
    def __init__(self, folder):
        super().__init__("r2")
        self.folder = folder
        self.file = folder / "r2.yaml"
        self.inside, self.outside = (f"swerve-test-{os.getpid()}-{side}" for side in "ab")
        self.processes = []
        self.node = {"name": "r2", "router-id": "10.255.0.2", "interfaces": [
            {"name": name, "port": f"linux:eth-{name}", "address": f"{subnet}.2/24",
             "mac": OWN_MAC} for name, subnet in SUBNETS.items()]}

    def build(self):
        for namespace in self.inside, self.outside:
            run("ip", "netns", "add", namespace)
        for name in SUBNETS:
            self.add_link(name)

    def add_link(self, name, index=100):
        index += 2 * list(SUBNETS).index(name)
        self.ip(f"link add name {name} index {index} address {PEER_MAC} mtu 1600 type veth "
                f"peer name eth-{name} index {index + 1} netns {self.inside}")
        self.ip(f"address add {SUBNETS[name]}.1/24 dev {name}")
        self.ip(f"link set dev {name} up")

    def ip(self, command, inside=False):
        return run("ip", "-n", self.inside if inside else self.outside, *command.split()).stdout

    def spawn(self, namespace, *command):
        self.processes.append(subprocess.Popen(["ip", "netns", "exec", namespace, *command]))
        return self.processes[-1]

    def save(self):
        self.file.write_text(yaml.safe_dump(self.node, sort_keys=False))

    def start(self, **keys):
        self.node.update(keys)
        self.save()
        self.supervisor = self.spawn(self.inside, BUILD / "swerve", "run", self.file)
        wait_for(lambda: self.show("summary")["connected"])
        wait_for(lambda: all(row["up"] for row in self.show("interfaces")))

    def wire(self, name):
        return Wire(self.outside, name)

    def pin_neighbors(self):
        for interface in self.node["interfaces"]:
            interface["neighbors"] = {SUBNETS[interface["name"]] + ".1": PEER_MAC}

    def remove(self):
        for process in self.processes:
            process.send_signal(signal.SIGTERM)
        for process in self.processes:
            process.wait(30)
        for namespace in self.inside, self.outside:
            run("ip", "netns", "delete", namespace, status=None)
