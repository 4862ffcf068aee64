// Reads and validates the files that users write. An error's message is ready to print:
// "FILE:LINE: KEY: what is wrong, and what would be right".
#pragma once

#include <string>
#include <variant>

#include <absl/status/statusor.h>

#include "common/config/network_config.h"
#include "common/config/node_config.h"

namespace swerve::config {

// Also reads the TE database that the file names, which gives colours their bits.
absl::StatusOr<Node> load_node(const std::string& path);
// Swerve's own format, SNDlib's native format, GraphML or GML, told apart by content.
absl::StatusOr<Network> load_network(const std::string& path);
// For a file of either kind.
absl::StatusOr<std::variant<Node, Network>> load_file(const std::string& path);

// The same for text in memory. `path` appears in errors, and anchors relative paths.
absl::StatusOr<Node> parse_node(const std::string& text, const std::string& path);
absl::StatusOr<Network> parse_network(const std::string& text, const std::string& path);

// One item of a node file's `lsps`, in YAML or JSON. It is checked against the rest of `node`,
// apart from the LSP of the same name, which it is meant to replace.
absl::StatusOr<Lsp> parse_lsp(const std::string& text, const Node& node);
// A port as a node file names it.
absl::StatusOr<Port> parse_port(const std::string& text);

}  // namespace swerve::config
