# Static tables for a hardware tester or TRex on three ports. Nothing needs ARP or signalling.
#
# Send into `in`, to MAC 02:00:00:00:00:02, with top labels from 1000 to 100999. The frames leave by
# `primary` with labels from 200000. Take its link down, and they leave by `backup` under label 300.
name: dut
router-id: 10.255.0.2
dataplane: {cores: [1], idle: poll}
interfaces:
  - {name: in, port: "pci:0000:03:00.0", address: 10.0.12.2/24, mac: "02:00:00:00:00:02", rsvp: false}
  - name: primary
    port: pci:0000:03:00.1
    address: 10.0.23.2/24
    mtu: 1600
    neighbors: {10.0.23.3: "02:00:00:00:23:03"}
  - name: backup
    port: pci:0000:04:00.0
    address: 10.0.25.2/24
    mtu: 1600
    neighbors: {10.0.25.5: "02:00:00:00:25:05"}
static:
  labels:
    - {in: 1000, count: 100000, out: [200000], via: 10.0.23.3, backup: {out: [300, 200000], via: 10.0.25.5}}
    - {in: 101, out: [], via: 10.0.23.3}
  routes:
    - {prefix: 192.0.2.0/24, out: [400], via: 10.0.23.3}
  revert-after: 5s
