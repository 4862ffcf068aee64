# The figure of RFC 4873: only c-d-e can be protected, by c-g-i-e.
#
#   sudo swerve lab up examples/segments.yaml
#   sudo swerve lab fail link d e --silent
#   sudo swerve --node a show lsp blue
#   sudo swerve --node c lsp force red
nodes: [a, b, c, d, e, f, g, i]
links:
  - {between: [a, b]}
  - {between: [b, c]}
  - {between: [c, d]}
  - {between: [d, e]}
  - {between: [e, f]}
  - {between: [c, g]}
  - {between: [g, i]}
  - {between: [i, e]}
lsps:
  - {name: blue, from: a, to: f, protection: {method: 1+1, segments: [[c, g, i, e]]}}
  - {name: red, from: a, to: f, protection: {method: "1:1", segments: dynamic}}
