# Bypasses that guarantee bandwidth. The one laid out by hand has room for voice alone, so b
# computes another for video. That one keeps off b-d, which shares a duct with b-c.
nodes: [a, b, c, d, e, f]
links:
  - {between: [a, b]}
  - {between: [b, c], srlgs: [7]}
  - {between: [b, d], srlgs: [7]}
  - {between: [d, c]}
  - {between: [b, e], metric: 20}
  - {between: [e, c]}
  - {between: [b, f], metric: 50}
  - {between: [f, c]}
bypasses:
  - {name: long-way, from: b, protects: c, to: c, path: [f, c], bandwidth: 200M}
lsps:
  - {name: voice, from: a, to: c, bandwidth: 100M, protection: {method: facility, bandwidth: true}}
  - {name: video, from: a, to: c, bandwidth: 2G, protection: {method: facility, bandwidth: true}}
