name: r2
router-id: 10.255.0.2
metrics: {listen: "127.0.0.1:9469"}
rsvp:
  integrity: {algorithm: hmac-sha256, keys: [{id: 1, secret: example}, {id: 2, secret-hex: "00ff", send: true}]}
  neighbor-limits: {lsps: 1000, messages-per-second: 5000}
interfaces:
  - name: west
    port: linux:eth1
    vlan: 12
    address: 10.0.12.2/24
    integrity: none
    bfd: {peer: 10.0.12.1, authentication: {type: meticulous-keyed-sha1, keys: [{id: 1, secret: example}]}}
  - {name: customer, port: "linux:eth1", vlan: 100, address: 192.0.2.1/24, customer: true}
