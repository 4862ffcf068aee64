"""A lab, driven by the `swerve lab` commands."""
import contextlib
import signal
import socket
import struct
import subprocess
import threading

import yaml

from harness import BUILD, ROOT, Router, socket_in, swerve, swerve_json, wait_for

PINNED = """
nodes: [a, b, c, d, e]
links:
  - {between: [a, b]}
  - {between: [b, c]}
  - {between: [c, d]}
  - {between: [b, e], metric: 15}
  - {between: [e, d], metric: 15}
lsps:
  - {name: blue, from: a, to: d, path: [b, c, d], bandwidth: 100M, protection: facility}
  - {name: back, from: d, to: a, path: [c, b, a], protection: facility}
"""
# These machines can stall for longer than the lab's usual 150 ms.
CALM_BFD = "bfd: {interval: 200ms, multiplier: 5}"


def edit_node_file(router, change):
    path = router.directory / "node.yaml"
    node = yaml.safe_load(path.read_text())
    change(node)
    path.write_text(yaml.safe_dump(node))
    swerve("--node", router.name, "reload")


class Lab:
    def __init__(self, folder):
        self.folder = folder

    def up(self, text, defaults=""):
        path = self.folder / "network.yaml"
        path.write_text(text if "defaults:" in text
                        else f"{text}\ndefaults: {{{CALM_BFD}, {defaults}}}\n")
        self.status = swerve_json("lab", "up", path)
        self.hosts = {node["name"]: node["host"] for node in self.status["nodes"]}

    def up_example(self, name):
        self.up((ROOT / "examples" / name).read_text())

    def __getitem__(self, name):
        return Router(name)

    def exec(self, node, *command, **options):
        return swerve("lab", "exec", node, "--", *command, **options)

    def socket_at(self, router, kind):
        host = self.hosts[router]
        return socket_in(host["namespace"],
                         socket.AF_INET6 if ":" in host["address"] else socket.AF_INET, kind)

    def delivers(self, head, lsp, tail):
        """Whether a ping gets through, and by the LSP."""
        before = self[head].lsp(lsp)["packets"]
        pinged = self.exec(f"{head}-host", "ping", "-c1", "-W1", self.hosts[tail]["address"],
                           status=None)
        return pinged.returncode == 0 and self[head].lsp(lsp)["packets"] > before

    @contextlib.contextmanager
    def capture(self, a, b):
        path = self.folder / f"{a}-{b}.pcap"
        process = subprocess.Popen([BUILD / "swerve", "lab", "capture", a, b, path])
        try:
            wait_for(path.exists)
            yield path
        finally:
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0

    @contextlib.contextmanager
    def lossless_stream(self, head, tail):
        """Keeps numbered packets in flight, few enough that no queue can overflow."""
        receiver = self.socket_at(tail, socket.SOCK_DGRAM)
        receiver.bind(("", 5000))
        receiver.settimeout(10)
        sender = self.socket_at(head, socket.SOCK_DGRAM)
        sent, received = [], []
        stop = threading.Event()

        def exchange():
            while not stop.is_set() and len(sent) == len(received):
                for _ in range(8):
                    sent.append(struct.pack("!Q", len(sent)))
                    sender.sendto(sent[-1], (self.hosts[tail]["address"], 5000))
                with contextlib.suppress(TimeoutError):
                    received.extend(receiver.recv(100) for _ in range(8))

        thread = threading.Thread(target=exchange)
        thread.start()
        try:
            wait_for(lambda: received)
            yield
        finally:
            stop.set()
            thread.join()
        lost = [int.from_bytes(packet, "big") for packet in sorted(set(sent) - set(received))]
        assert sorted(received) == sent, (
            f"sent {len(sent)}, received {len(received)}, lost {lost}, dropped {self.drops()}")

    def drops(self):
        return {f"{name} {row['reason']}": row["packets"]
                for name in self.hosts for row in self[name].show("drops") if row["packets"]}
