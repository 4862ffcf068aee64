# The routers learn this topology from FRR's OSPF-TE, and advertise their unreserved bandwidth.
defaults: {te-database: ospf}
nodes: [a, b, c, d, e]
links:
  - {between: [a, b]}
  - {between: [b, c], bandwidth: 1G}
  - {between: [c, d]}
  - {between: [b, e], metric: 15}
  - {between: [e, d], metric: 15}
lsps:
  - {name: blue, from: a, to: d, bandwidth: 100M, protection: facility}
