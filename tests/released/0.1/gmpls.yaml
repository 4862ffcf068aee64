# One bidirectional LSP. Its RSVP between b and c travels on a management link.
#
#   sudo swerve lab up examples/gmpls.yaml
#   sudo swerve --node b show lsp blue
#   sudo swerve lab exec b -- ip link set mgmt-eth1 down     # the traffic goes on
#   sudo swerve --node a lsp down blue
nodes: [a, b, c]
links:
  - {between: [a, b], labels: [1000, 1999]}
  - {between: [b, c], control-channel: true}
lsps:
  - name: blue
    from: a
    to: c
    bidirectional: true
    bandwidth: 100M
    path: [b, {strict: c, label: 700, upstream-label: 701}]
