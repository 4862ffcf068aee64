// A graph in GML, as the Internet Topology Zoo, networkx, igraph and yEd write it.
#include <charconv>

#include <absl/algorithm/container.h>
#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>

#include "common/config/gml_scanner.h"
#include "common/config/imported.h"
#include "common/config/source_file.h"

namespace swerve::config {
namespace {

// What "&#65;", "&#x41;" or "&amp;" stands for, given what is between its '&' and its ';'. A
// router's name keeps only ASCII letters, digits and a few marks, which have no named entities, so
// a space will do for every other character.
std::optional<char> character_of_entity(std::string_view entity) {
  if (!entity.starts_with('#')) {
    const bool is_name = entity.size() > 1 && absl::c_all_of(entity, absl::ascii_isalnum);
    return is_name ? std::optional(' ') : std::nullopt;
  }
  const bool is_hex = entity.starts_with("#x") || entity.starts_with("#X");
  entity.remove_prefix(is_hex ? 2 : 1);
  uint32_t code = 0;
  const auto [end, error] = std::from_chars(entity.begin(), entity.end(), code, is_hex ? 16 : 10);
  if (error != std::errc() || end != entity.end()) return std::nullopt;
  return code < 0x80 ? static_cast<char>(code) : ' ';
}

// The Zoo also has a bare '&', as in "AT&T".
std::string without_entities(std::string_view label) {
  constexpr size_t kLongestEntity = 12;
  std::string plain;
  while (!label.empty()) {
    const size_t end = label[0] == '&' ? label.substr(0, kLongestEntity).find(';') : label.npos;
    const std::optional<char> character =
        end == label.npos ? std::nullopt : character_of_entity(label.substr(1, end - 1));
    plain += character.value_or(label[0]);
    label.remove_prefix(character ? end + 1 : 1);
  }
  return plain;
}

class GmlReader {
 public:
  GmlReader(const std::string& text, const std::string& path)
      : scanner_(text, path), network_(path) {}

  Network read() {
    size_t graph_line = 0;
    while (const std::optional<GmlPair> pair = scanner_.next()) {
      if (!pair->is("graph")) {
        if (pair->is("node") || pair->is("edge"))
          fail(*pair, "is outside the graph; look for a ']' too many before it");
        scanner_.skip(*pair);
        continue;
      }
      if (graph_line != 0) fail(*pair, "is the file's second graph; keep one");
      graph_line = pair->line;
      read_graph(*pair);
    }
    if (graph_line == 0) network_.fail("is GML, but has no 'graph [ ... ]'");
    // An edge may come before its nodes.
    for (const Edge& edge : edges_) {
      const size_t source = router_at(edge.source);
      network_.add_edge(source, router_at(edge.target), directed_);
    }
    network_.move_to(graph_line, "graph");
    network_.add_full_mesh();
    return network_.finish();
  }

 private:
  struct Edge {
    GmlPair source;
    GmlPair target;
  };

  void read_graph(const GmlPair& graph) {
    expect_list(graph);
    while (const std::optional<GmlPair> pair = scanner_.next()) {
      if (pair->is("node")) {
        read_node(*pair);
      } else if (pair->is("edge")) {
        read_edge(*pair);
      } else {
        if (pair->is("directed")) directed_ = pair->value != "0";
        scanner_.skip(*pair);
      }
    }
  }

  void read_node(const GmlPair& node) {
    const auto [id, label, name, longitude, latitude, is_group] =
        read_fields(node, std::array{"id", "label", "name", "Longitude", "Latitude", "isGroup"});
    if (id.value.empty()) fail(node, "has no id; add one, as in 'node [ id 0 ]'");
    // yEd writes a frame round some nodes as a node too.
    if (is_group.value == "1") {
      groups_.insert(id.value);
      return;
    }
    network_.move_to(node.line, "node");
    // igraph calls the label `name`.
    network_.add_graph_node(std::string(id.value),
                            without_entities(label.value.empty() ? name.value : label.value));
    network_.place_router(std::string(longitude.value), std::string(latitude.value));
  }

  void read_edge(const GmlPair& edge) {
    const auto [source, target] = read_fields(edge, std::array{"source", "target"});
    if (source.value.empty() || target.value.empty())
      fail(edge, "needs both its ends, as in 'edge [ source 0 target 1 ]'");
    edges_.push_back({source, target});
  }

  // The list's pair for each of the keys. One that the list lacks has an empty value.
  template <size_t kCount>
  std::array<GmlPair, kCount> read_fields(const GmlPair& list,
                                          const std::array<const char*, kCount>& keys) {
    expect_list(list);
    std::array<GmlPair, kCount> fields;
    while (const std::optional<GmlPair> pair = scanner_.next()) {
      if (pair->opens_list && (pair->is("node") || pair->is("edge")))
        fail(*pair, absl::StrCat("is inside the list of line ", list.line, ", which lacks a ']'"));
      scanner_.skip(*pair);
      for (size_t i = 0; i < kCount; ++i) {
        if (!pair->is(keys[i])) continue;
        if (fields[i].key == pair->key) fail(*pair, "is given twice; keep one");
        // A user's own `Source` or `ID` may stand beside GML's `source` or `id`.
        if (fields[i].key != keys[i]) fields[i] = *pair;
      }
    }
    return fields;
  }

  size_t router_at(const GmlPair& end) {
    network_.move_to(end.line, end.key);
    if (groups_.contains(end.value)) network_.fail("is a group; join the edge to a node inside it");
    return network_.router(std::string(end.value));
  }

  void expect_list(const GmlPair& pair) {
    if (!pair.opens_list) fail(pair, "expected a list in brackets, not " + in_quotes(pair.value));
  }

  [[noreturn]] void fail(const GmlPair& pair, const std::string& problem) {
    network_.move_to(pair.line, pair.key);
    network_.fail(problem);
  }

  GmlScanner scanner_;
  ImportedNetwork network_;
  std::vector<Edge> edges_;
  std::set<std::string_view> groups_;
  bool directed_ = false;
};

}  // namespace

// YAML that lacks a colon, as in "version 1", is to get YAML's error. So any pair will not do.
bool looks_like_gml(std::string_view text) {
  try {
    GmlScanner scanner(text, "");
    while (const std::optional<GmlPair> pair = scanner.next()) {
      if (pair->is("graph") || pair->is("Creator")) return true;
      scanner.skip(*pair);
    }
    return false;
  } catch (const FileError&) {
    return false;
  }
}

Network parse_gml(const std::string& text, const std::string& path) {
  return GmlReader(text, path).read();
}

}  // namespace swerve::config
