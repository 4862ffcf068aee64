# Two LSPs that no one link failure hits together. Their backups share e-f, which reserves 200M.
#
#   swerve plan examples/shared-backup.yaml --compare
#   sudo swerve lab up examples/shared-backup.yaml
#   sudo swerve --node e show te
nodes: [a, d, e, f, h, k]
links:
  - {between: [a, d]}
  - {between: [h, k]}
  - {between: [a, e]}
  - {between: [h, e]}
  - {between: [e, f]}
  - {between: [f, d]}
  - {between: [f, k]}
lsps:
  - {name: blue, from: a, to: d, bandwidth: 100M, protection: shared-backup}
  - {name: red, from: h, to: k, bandwidth: 200M, protection: shared-backup}
