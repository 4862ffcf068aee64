"""Several interfaces on one port."""
import pytest
from scapy.contrib.mpls import MPLS
from scapy.layers.l2 import ARP, Dot1Q, Ether

from harness import swerve, wait_for
from rig import OWN_MAC, PEER_MAC, labelled


def tagged(vlan, frame):
    return Ether(dst=frame.dst, src=PEER_MAC) / Dot1Q(vlan=vlan) / frame.payload


@pytest.mark.parametrize("port", ["linux:eth-west", "vdev:net_pcap0,iface=eth-west"])
def test_each_vlan_is_an_interface_of_its_own(rig, port):
    rig.ip("link set eth-west mtu 1600 up", inside=True)
    rig.node["interfaces"] = [
        {
            "name": f"v{vlan}",
            "port": port,
            "mac": OWN_MAC,
            "address": f"10.{vlan}.0.2/24",
            "neighbors": {f"10.{vlan}.0.1": PEER_MAC},
            **({"vlan": vlan} if vlan else {}),
        }
        for vlan in (0, 10, 20, 30)
    ]
    rig.node["interfaces"][2]["bfd"] = {"peer": "10.20.0.1"}
    rig.node["interfaces"][3]["customer"] = True
    rig.start(static={"labels": [{"in": 100, "out": [200], "via": "10.20.0.1"}]})
    wire = rig.wire("west")
    for vlan in 99, 30:
        wire.send(tagged(vlan, labelled(100)))
    for frame in labelled(100), tagged(10, labelled(100, bytes(1468))):
        wire.send(frame)
        vlan, answer = wire.expect_tagged(lambda frame: MPLS in frame)
        assert (vlan, answer[MPLS].label, len(answer[MPLS])) == (20, 200, len(frame[MPLS]))
    wire.send(
        tagged(
            10,
            Ether(dst="ff:ff:ff:ff:ff:ff")
            / ARP(hwsrc=PEER_MAC, psrc="10.10.0.7", pdst="10.10.0.2"),
        )
    )
    assert wire.expect_tagged(lambda frame: ARP in frame and frame[ARP].op == 2)[0] == 10
    assert wire.expect_tagged(lambda frame: bytes(frame)[36:38] == b"\x0e\xc8")[0] == 20
    wait_for(lambda: (rig.drops("unknown-vlan"), rig.drops("customer-label")) == (1, 1))

    rig.node["interfaces"][3]["vlan"] = 20
    rig.save()
    assert "`vlan` of its own" in swerve("reload", status=2).stderr
