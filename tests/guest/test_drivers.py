"""The installed package, under systemd, on vfio-pci ports, between two Linux MPLS routers.

    left --west-- Swerve --east--- right
                    |    --south--
                  north
                    |
             a second Swerve

Swerve has no IP route between the two ends, so a ping gets through only by its labels.
"""
import json
import re
from pathlib import Path

import pytest

from guest import LINKS, MODELS, Guest, pci_address, wait_for

SUBNETS = {"west": "10.0.12", "east": "10.0.23", "south": "10.0.25"}
NODE = {
    "name": "r2", "router-id": "10.255.0.2", "dataplane": {"cores": [0, 1]}, "te-database": "ospf",
    "interfaces": [{"name": link, "port": f"pci:{pci_address(link)}", "address": f"{subnet}.2/24",
                    "mtu": 9000} for link, subnet in SUBNETS.items()],
    "static": {
        "labels": [{"in": 100, "out": [200], "via": "10.0.23.1",
                    "backup": {"out": [300, 200], "via": "10.0.25.1"}},
                   {"in": 101, "out": [201], "via": "10.0.12.1"}],
        "revert-after": "1s"}}
NODE["interfaces"][0]["mac"] = "02:00:00:00:12:02"
SLOW_BFD = {"interval": "500ms", "multiplier": 5}
NODE["interfaces"].append({"name": "north", "port": f"pci:{pci_address('north')}",
                           "address": "10.0.24.2/24", "bfd": {"peer": "10.0.24.1", **SLOW_BFD}})
SECOND = {
    "name": "r4", "router-id": "10.255.0.4",
    "interfaces": [{"name": "north", "port": f"linux:enp0s{LINKS['north'][1]}",
                    "address": "10.0.24.1/24", "bfd": {"peer": "10.0.24.2", **SLOW_BFD}}],
    "lsps": [{"name": "blue", "to": "10.255.0.2", "path": ["10.0.24.2"]}]}
PING = "ip netns exec left ping -n -I 192.0.2.1 192.0.2.2"


def start_linux_routers(guest):
    guest.run("modprobe -a mpls_router mpls_iptunnel")
    for side in "left", "right":
        guest.run(f"""ip netns add {side}
                      ip -n {side} link set lo up
                      ip netns exec {side} sysctl net.mpls.platform_labels=1000 \
                         net.mpls.conf.lo.input=1""")
    for link, subnet in SUBNETS.items():
        side = "left" if link == "west" else "right"
        guest.run(f"""ip link set enp0s{LINKS[link][1]} netns {side} name {link} mtu 9000 up
                      ip -n {side} address add {subnet}.1/24 dev {link}
                      ip netns exec {side} sysctl net.mpls.conf.{link}.input=1""")
    guest.run("""ip -n left address add 192.0.2.1 dev lo
                 ip -n left route add 192.0.2.2 encap mpls 100 via 10.0.12.2
                 ip -n left -M route add 201 dev lo
                 ip -n right address add 192.0.2.2 dev lo
                 ip -n right route add 192.0.2.1 encap mpls 101 via 10.0.25.2
                 ip -n right -M route add 200 dev lo
                 ip -n right -M route add 300 dev lo""")


def save(guest, node):
    guest.run(f"echo '{json.dumps(node)}' >/etc/swerve/node.yaml")


def faults(guest):
    rows = json.loads(guest.run("swerve --json doctor /etc/swerve/node.yaml 2>/dev/null", False))
    return [row for row in rows if row["check"] in ("hugepages", "driver", "iommu") and row["fix"]]


@pytest.fixture(scope="module", params=MODELS)
def guest(request):
    made = Guest(request.param)
    try:
        made.wait_until_booted()
        start_linux_routers(made)
        save(made, NODE)
        # The machine is set up by nothing but what the doctor prints.
        found = faults(made)
        assert [row["check"] for row in found] == ["hugepages"] + ["driver"] * len(LINKS)
        for row in found:
            made.run(row["fix"])
        assert faults(made) == []
        made.run("udevadm settle; systemctl enable --now swerve-dataplane swerve-control")
        yield made
    finally:
        try:
            print(made.run("journalctl -o cat -u 'swerve-*' -u frr"))
        finally:
            made.stop()


def answers(guest, count=10, options=""):
    output = guest.run(f"{PING} -q -c {count} -i 0.05 -W 2 {options}", check=False)
    return int(re.search(r"(\d+) received", output)[1])


def arrivals(guest, link):
    return int(guest.run(f"ip netns exec right cat /sys/class/net/{link}/statistics/rx_packets"))


def link_taken(guest):
    before = {link: arrivals(guest, link) for link in ("east", "south")}
    if answers(guest, 30) != 30:
        return None
    # Neither has them all if the traffic moved meanwhile.
    return next((link for link in before if arrivals(guest, link) - before[link] >= 30), None)


def is_up(guest, link):
    return next(row["up"] for row in guest.show("interfaces") if row["name"] == link)


def start_stream(guest):
    guest.run(f"{PING} -i 0.02 >/run/ping & echo $! >/run/ping.pid; sleep 1")


def end_stream(guest):
    """Yields how many were sent, and how many were lost before the last one that came back."""
    replies = int(guest.run("wc -l </run/ping"))
    wait_for(lambda: int(guest.run("wc -l </run/ping")) > replies + 50)
    guest.run("kill $(cat /run/ping.pid)")
    seen = {int(number) for number in guest.run(r"grep -oP 'icmp_seq=\K\d+' /run/ping").split()}
    return max(seen), max(seen) - len(seen)


@pytest.fixture(autouse=True)
def on_the_primary(guest):
    wait_for(lambda: link_taken(guest) == "east")


def test_labels_are_exchanged_with_linux(guest):
    assert answers(guest, 200) == 200
    assert all(row["packets"] >= 200 for row in guest.show("labels"))
    guest.run("ip -n right -M route delete 200")
    assert answers(guest, 3) == 0
    guest.run("ip -n right -M route add 200 dev lo")


def test_the_daemons_have_hugepages_and_are_not_root(guest):
    assert "workers, hugepages" in guest.run("journalctl -u swerve-dataplane")
    for daemon in "dataplane", "control":
        assert guest.run(f"stat -c %U /proc/{guest.unit(daemon, 'MainPID')}") == "swerve\n"
    assert guest.show("summary")["connected"]
    guest.run("systemctl reload swerve-control")


def test_frames_of_the_full_mtu_and_multicast_arrive(guest):
    assert answers(guest, 10, f"-M do -s {9000 - 4 - 28}") == 10
    assert "from fe80::ff:fe00:1202" in guest.run("ip netns exec left ping -L -c 3 ff02::1%west")


def test_bfd_and_rsvp_run_with_a_second_router(guest):
    guest.run(f"""ip netns add far
                  ip link set enp0s{LINKS['north'][1]} netns far
                  echo '{json.dumps(SECOND)}' >/run/second.yaml
                  systemd-run --unit second -E SWERVE_RUN_DIR=/run/second \
                      ip netns exec far swerve run /run/second.yaml""")
    wait_for(lambda: [row["state"] for row in guest.show("bfd") + guest.show("lsp")] == ["up"] * 2)
    guest.run("systemctl stop second")
    wait_for(lambda: guest.show("bfd")[0]["state"] == "down")


def test_the_control_plane_may_talk_to_frr_as_the_guide_sets_it_up(guest):
    guide = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
    configuration = re.search("```.(interface west.*?)```", guide, re.S)[1]
    guest.run(f"""echo '{configuration}' >/etc/frr/frr.conf
                  sed -i 's/^ospfd=no/ospfd=yes/; s/^ospfd_options="/&-a /' /etc/frr/daemons
                  systemctl restart frr""")
    wait_for(lambda: "max-rsv-bw 1.25e+09" in guest.run("vtysh -c 'show running-config'"))
    wait_for(lambda: "learning the TE database" in guest.run("journalctl -u swerve-control"))
    # Swerve reaches ospfd before its configuration does, and must not crash it then.
    assert guest.run("cat /var/tmp/frr/*/crashlog 2>/dev/null", check=False) == ""
    guest.run("systemctl stop frr")


def test_a_lost_carrier_is_repaired_without_the_control_plane(guest):
    guest.run("systemctl stop swerve-control")
    start_stream(guest)
    guest.set_link("east", False)
    wait_for(lambda: not is_up(guest, "east"))
    sent, lost = end_stream(guest)
    print(f"lost {lost} of {sent} pings across the repair")
    assert lost <= 10
    assert link_taken(guest) == "south"
    assert "NO-CARRIER" in guest.run("ip link show east")
    guest.set_link("east", True)
    wait_for(lambda: link_taken(guest) == "east")
    guest.run("systemctl start swerve-control")


def test_an_upgrade_restarts_only_the_control_plane_and_loses_nothing(guest):
    before = {daemon: guest.unit(daemon, "MainPID") for daemon in ("dataplane", "control")}
    start_stream(guest)
    guest.run("dpkg -i /root/swerve.deb")
    wait_for(lambda: guest.show("summary")["connected"])
    sent, lost = end_stream(guest)
    print(f"lost {lost} of {sent} pings across the upgrade")
    assert lost == 0
    assert guest.unit("dataplane", "MainPID") == before["dataplane"]
    assert guest.unit("control", "MainPID") not in (before["control"], "0")


def test_the_watchdog_restarts_a_data_plane_whose_worker_hangs(guest):
    save(guest, {**NODE, "dataplane": {"cores": [1], "idle": "poll"}})
    guest.run("systemctl restart swerve-dataplane")
    save(guest, NODE)
    old = guest.unit("dataplane", "MainPID")
    # PTRACE_SEIZE and PTRACE_INTERRUPT stop that one thread, until the process is killed.
    guest.run(f"""worker=$(ps -L -o tid=,comm= {old} | awk '/worker0/ {{print $1}}')
                  perl -e '$t = 0 + shift; syscall(101, $_, $t, 0, 0) and die for 0x4206, 0x4207;
                           waitpid($t, 0x40000000) for 1, 2' $worker""")
    wait_for(lambda: guest.unit("dataplane", "MainPID") not in (old, "0")
             and guest.unit("dataplane", "ActiveState") == "active")
    log = guest.run("journalctl -u swerve-dataplane")
    assert "a worker has stopped running" in log and log.count("Watchdog timeout") == 1
    wait_for(lambda: link_taken(guest) == "east" and guest.show("summary")["connected"])
    assert guest.unit("control", "NRestarts") == "0"


def test_a_port_that_vanishes_is_repaired(guest):
    east = f"/sys/bus/pci/devices/{pci_address('east')}"
    guest.run(f"echo 1 >{east}/remove &")
    wait_for(lambda: not is_up(guest, "east"))
    assert link_taken(guest) == "south"
    guest.run("systemctl stop swerve-dataplane")
    assert guest.unit("dataplane", "Result") == "success"
    wait_for(lambda: guest.run(f"test -e {east} || echo gone"))
