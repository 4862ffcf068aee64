"""`swerve doctor`, on a made-up server with two NUMA nodes."""
import json
import shutil

import pytest

from harness import swerve

WEST, EAST = "0000:83:00.0", "0000:84:00.0"
PCI = "sys/bus/pci/devices"
NUMA = "sys/devices/system/node"
PAGES = f"{NUMA}/node1/hugepages/hugepages-2048kB"


class Server:
    def __init__(self, root):
        self.root = root
        self.node = {"name": "r", "router-id": "10.255.0.1", "dataplane": {"cores": [6]},
                     "interfaces": [
                         {"name": name, "port": port, "address": f"10.0.{i}.1/24", "mtu": 1600}
                         for i, (name, port) in enumerate([
                             ("west", f"pci:{WEST}"), ("east", "pci:84:00.0,rxq_cqe_comp_en=0"),
                             ("south", "linux:eth3")])]}
        self.hugepages(free=512)
        self.write("sys/devices/system/cpu/online", "0-7")
        self.write("sys/devices/system/cpu/isolated", "2,5-6")
        self.write(f"{NUMA}/node0/cpulist", "0-3")
        self.write(f"{NUMA}/node1/cpulist", "4-7")
        self.write(f"{PAGES}/nr_hugepages", 256)
        self.write(f"{PAGES}/free_hugepages", 256)
        self.write("sys/class/net/eth3/mtu", 1500)
        self.add_device(WEST, "vfio-pci", group=40)
        self.add_device(EAST, "mlx5_core", group=41, vendor="0x15b3")

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(f"{text}\n")

    def link(self, path, target):
        (self.root / path).unlink(missing_ok=True)
        (self.root / path).symlink_to(target)

    def hugepages(self, free, total=512):
        self.write("proc/meminfo", f"HugePages_Total: {total}\nHugePages_Free:  {free}\n"
                                   "HugePages_Rsvd:  0\nHugepagesize:    2048 kB")

    def add_device(self, address, driver, group, vendor="0x8086"):
        self.write(f"{PCI}/{address}/vendor", vendor)
        self.write(f"{PCI}/{address}/numa_node", 1)
        self.write(f"sys/kernel/iommu_groups/{group}/devices/{address}", "")
        self.link(f"{PCI}/{address}/iommu_group", f"../../../kernel/iommu_groups/{group}")
        self.bind(address, driver)

    def bind(self, address, driver):
        self.link(f"{PCI}/{address}/driver", f"../../drivers/{driver}")

    def doctor(self, *options, status):
        self.write("node.yaml", json.dumps(self.node))
        return swerve("doctor", self.root / "node.yaml", "--root", self.root, *options,
                      status=status).stdout


def test_a_server_that_is_set_up_passes_every_check(tmp_path):
    rows = json.loads(Server(tmp_path).doctor("--json", status=0))
    assert {row["status"] for row in rows} == {"ok"}
    assert {row["check"] for row in rows} == {*"hugepages iommu driver cores numa mtu".split()}


@pytest.mark.parametrize("spoil,check,status,fix", [
    (lambda s: s.hugepages(free=0, total=0), "hugepages", "warning", "vm.nr_hugepages="),
    (lambda s: s.hugepages(free=3), "hugepages", "warning", "vm.nr_hugepages=6"),
    (lambda s: (s.root / PCI / WEST / "iommu_group").unlink(), "iommu", "error", "intel_iommu=on"),
    (lambda s: s.write("sys/kernel/iommu_groups/40/name", "vfio-noiommu"), "iommu", "error",
     "VT-d"),
    (lambda s: s.add_device("0000:83:00.1", "ixgbe", 40), "iommu", "error", "83:00.1 vfio-pci"),
    (lambda s: s.bind(WEST, "ixgbe"), "driver", "error", f"set-override {WEST} vfio-pci"),
    (lambda s: s.bind(EAST, "vfio-pci"), "driver", "error", f"set-override {EAST} mlx5_core"),
    (lambda s: shutil.rmtree(s.root / PCI / WEST), "driver", "error", "lspci"),
    (lambda s: s.node["interfaces"][2].update(port="linux:eth9"), "driver", "error", "eth3"),
    (lambda s: s.node.pop("dataplane"), "cores", "warning", "cores: [7]"),
    (lambda s: s.node["dataplane"].update(cores=[6, 7]), "cores", "warning", "isolcpus=2,5,6,7"),
    (lambda s: s.write("sys/devices/system/cpu/online", "0-5"), "cores", "error", "0-5"),
    (lambda s: s.node["dataplane"].update(cores=[2]), "numa", "warning", "4-7"),
    (lambda s: s.write(f"{PAGES}/free_hugepages", 0), "numa", "warning", f"/{PAGES}/nr_hugepages"),
    (lambda s: s.node["interfaces"][0].pop("mtu"), "mtu", "warning", "mtu: 1600"),
    (lambda s: s.write("sys/class/net/eth3/lower_eth0/mtu", 1500), "mtu", "warning",
     "eth0 mtu 1600"),
])
def test_each_fault_is_found_alone_and_has_its_fix(tmp_path, spoil, check, status, fix):
    server = Server(tmp_path)
    spoil(server)
    exit_status = int(status == "error")
    found = [row for row in json.loads(server.doctor("--json", status=exit_status))
             if row["status"] != "ok"]
    assert {(row["check"], row["status"]) for row in found} == {(check, status)}
    assert fix in found[0]["fix"]
    assert found[0]["fix"] in server.doctor(status=exit_status)


def test_a_wrong_file_exits_2(tmp_path):
    server = Server(tmp_path)
    del server.node["interfaces"]
    assert server.doctor(status=2) == ""
