"""A QEMU guest whose NICs are wired only to each other."""
import base64
import json
import os
import socket
import subprocess
import time
from pathlib import Path

FOLDER = Path(os.environ["SWERVE_GUEST_DIR"])
# The PCI slots of each link's two ends: Swerve's, and the kernel's.
LINKS = {"west": (0x10, 0x14), "east": (0x11, 0x15), "south": (0x12, 0x16),
         "north": (0x13, 0x17)}
MODELS = {"e1000": "e1000", "virtio": "virtio-net-pci,disable-legacy=on,iommu_platform=on"}


def pci_address(link):
    return f"0000:00:{LINKS[link][0]:x}.0"


def wait_for(condition, patience=90):
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, f"waited {patience} s in vain"
        time.sleep(0.3)


class Guest:
    def __init__(self, driver):
        options = [
            "-nodefaults -display none -machine q35 -accel tcg -cpu max -smp 2 -m 2G",
            "-device intel-iommu,intremap=on",
            f"-kernel root/vmlinuz -initrd root/initrd.img -serial file:console-{driver}.log",
            "-drive file=disk.img,format=raw,if=virtio,snapshot=on"]
        for hub, (link, slots) in enumerate(LINKS.items()):
            for end, model, slot in zip((link, f"{link}-peer"), (MODELS[driver], "virtio-net-pci"),
                                        slots):
                options += [f"-netdev hubport,id=hub-{end},hubid={hub}",
                            f"-device {model},id={end},netdev=hub-{end},addr={slot:x},romfile="]
        (agent, serial), (monitor, qmp) = socket.socketpair(), socket.socketpair()
        options += [f"-chardev socket,id=agent,fd={serial.fileno()} -serial chardev:agent",
                    f"-chardev socket,id=qmp,fd={qmp.fileno()} -mon chardev=qmp,mode=control"]
        with serial, qmp:
            self.qemu = subprocess.Popen(
                ["qemu-system-x86_64", *" ".join(options).split(), "-append",
                 "root=/dev/vda rw console=ttyS0 quiet intel_iommu=on iommu=pt "
                 "systemd.wants=agent.service"],
                cwd=FOLDER, pass_fds=[serial.fileno(), qmp.fileno()])
        agent.settimeout(400)
        self.agent, self.monitor = agent.makefile("rw"), monitor.makefile("rw")

    def wait_until_booted(self):
        for line in self.agent:
            if "ready" in line:
                return self.ask_qemu("qmp_capabilities")
        raise AssertionError("QEMU has ended")

    def stop(self):
        self.qemu.terminate()
        self.qemu.wait()

    def ask_qemu(self, command, **arguments):
        print(json.dumps({"execute": command, "arguments": arguments}), file=self.monitor,
              flush=True)
        for answer in map(json.loads, self.monitor):
            assert "error" not in answer
            if "return" in answer:
                return

    def set_link(self, link, up):
        """Only Swerve's end notices."""
        self.ask_qemu("set_link", name=link, up=up)

    def run(self, script, check=True):
        print(base64.b64encode(script.encode()).decode(), file=self.agent, flush=True)
        status, output = self.agent.readline().split(" ")
        output = base64.b64decode(output).decode(errors="replace")
        assert status == "0" or not check, f"{script}\n{output}"
        return output

    def show(self, what):
        return json.loads(self.run(f"swerve --json show {what}"))

    def unit(self, daemon, key):
        return self.run(f"systemctl show --value -p {key} swerve-{daemon}").strip()
