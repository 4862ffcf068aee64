#include "common/config/load.h"

#include "common/config/imported.h"
#include "common/config/sections.h"
#include "common/config/source_file.h"
#include "common/status.h"

namespace swerve::config {
namespace {

enum class Wanted : uint8_t { node, network, either };
using AnyFile = std::variant<Node, Network>;

absl::StatusOr<AnyFile> parse_any(std::string bytes, const std::string& path, Wanted wanted) {
  try {
    std::string text = normalized_text(std::move(bytes), path);
    if (wanted != Wanted::node) {
      if (looks_like_sndlib(text)) return AnyFile(parse_sndlib(text, path));
      if (looks_like_graphml(text)) return AnyFile(parse_graphml(text, path));
      if (looks_like_gml(text)) return AnyFile(parse_gml(text, path));
    }
    const YamlTree tree(std::move(text), path);
    const Value root(tree.root(), path);
    if (!root.is_map())
      root.expected("YAML with keys such as `name` and `interfaces`, or `nodes` and `links`");
    const bool looks_like_network =
        !root.has_key("interfaces") && (root.has_key("nodes") || root.has_key("links"));
    if (wanted == Wanted::network || (wanted == Wanted::either && looks_like_network)) {
      return AnyFile(parse_network_file(root));
    }
    return AnyFile(parse_node_file(root, path));
  } catch (const FileError& error) {
    return absl::InvalidArgumentError(error.what());
  }
}

}  // namespace

absl::StatusOr<Node> parse_node(const std::string& text, const std::string& path) {
  ASSIGN_OR_RETURN(AnyFile file, parse_any(text, path, Wanted::node));
  return std::get<Node>(std::move(file));
}

absl::StatusOr<Network> parse_network(const std::string& text, const std::string& path) {
  ASSIGN_OR_RETURN(AnyFile file, parse_any(text, path, Wanted::network));
  return std::get<Network>(std::move(file));
}

absl::StatusOr<Lsp> parse_lsp(const std::string& text, const Node& node) {
  const std::string path = "lsp";
  try {
    const YamlTree tree(normalized_text(text, path), path);
    return parse_single_lsp(Value(tree.root(), path), node);
  } catch (const FileError& error) {
    return absl::InvalidArgumentError(error.what());
  }
}

absl::StatusOr<Port> parse_port(const std::string& text) {
  try {
    return parse_port(Value(YamlNode(text, 1), "port"));
  } catch (const FileError& error) {
    return absl::InvalidArgumentError(error.what());
  }
}

absl::StatusOr<Node> load_node(const std::string& path) {
  ASSIGN_OR_RETURN(const std::string text, read_file(path));
  return parse_node(text, path);
}

absl::StatusOr<Network> load_network(const std::string& path) {
  ASSIGN_OR_RETURN(const std::string text, read_file(path));
  return parse_network(text, path);
}

absl::StatusOr<AnyFile> load_file(const std::string& path) {
  ASSIGN_OR_RETURN(std::string text, read_file(path));
  return parse_any(std::move(text), path, Wanted::either);
}

}  // namespace swerve::config
