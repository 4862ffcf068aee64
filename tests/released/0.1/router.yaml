# Router b of facility.yaml, as a node file for a server of its own.
version: 1
name: b
router-id: 10.255.0.2
dataplane: {cores: [1], idle: poll}
interfaces:
  - name: west
    port: pci:0000:03:00.0
    address: 10.0.1.2/24
    mtu: 1600
    bfd: {peer: 10.0.1.1, interval: 10ms, multiplier: 3}
  - name: east
    port: pci:0000:03:00.1
    address: 10.0.2.1/24
    mtu: 1600
    bfd: {peer: 10.0.2.2, interval: 10ms, multiplier: 3}
  - {name: south, port: "linux:eth3", address: 10.0.7.1/24, mtu: 1600, bandwidth: 1G}
te-database: facility.yaml
lsps:
  - name: orange
    to: d
    bandwidth: 100M
    protection: facility
    prefixes: [198.51.100.0/24, "2001:db8:4::/64"]
