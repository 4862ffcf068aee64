// GraphML as the Internet Topology Zoo writes it. It has no demands, so a full mesh stands in.
#include <algorithm>

#include <pugixml.hpp>

#include "common/config/imported.h"

namespace swerve::config {
namespace {

// Offsets mostly grow, so counting resumes where it stopped.
class LineCounter {
 public:
  explicit LineCounter(std::string_view text) : text_(text) {}

  size_t line_at(ptrdiff_t offset) {
    const size_t end = std::min<size_t>(std::max<ptrdiff_t>(offset, 0), text_.size());
    if (end < offset_) *this = LineCounter(text_);
    line_ += std::count(text_.begin() + offset_, text_.begin() + end, '\n');
    offset_ = end;
    return line_;
  }

 private:
  std::string_view text_;
  size_t offset_ = 0;
  size_t line_ = 1;
};

std::string node_key(const pugi::xml_node& root, std::string_view name) {
  for (const pugi::xml_node& key : root.children("key")) {
    if (std::string_view(key.attribute("attr.name").value()) == name &&
        std::string_view(key.attribute("for").value()) == "node") {
      return key.attribute("id").value();
    }
  }
  return "";
}

}  // namespace

bool looks_like_graphml(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t\n");
  return first != std::string_view::npos && text[first] == '<' &&
         !text.substr(first).starts_with("<<");
}

Network parse_graphml(const std::string& text, const std::string& path) {
  ImportedNetwork network(path);
  LineCounter lines(text);
  if (std::count_if(text.begin(), text.end(),
                    [](char letter) { return letter == '<' || letter == '='; }) > 1'000'000)
    network.fail("has more than the limit of 1000000 tags and attributes");
  pugi::xml_document document;
  const pugi::xml_parse_result parsed =
      document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!parsed) {
    network.move_to(lines.line_at(parsed.offset), "file");
    network.fail(std::string("is not valid XML: ") + parsed.description());
  }
  const pugi::xml_node root = document.child("graphml");
  const pugi::xml_node graph = root.child("graph");
  if (!graph) network.fail("is XML, but not GraphML; expected <graph> inside <graphml>");

  const std::string label_key = node_key(root, "label");
  const std::string longitude_key = node_key(root, "Longitude");
  const std::string latitude_key = node_key(root, "Latitude");
  for (const pugi::xml_node& node : graph.children("node")) {
    network.move_to(lines.line_at(node.offset_debug()), "node");
    const std::string id = node.attribute("id").value();
    if (id.empty()) network.fail("has no id; add one, as in <node id=\"0\">");
    const auto data = [&](const std::string& key) -> std::string {
      return node.find_child_by_attribute("data", "key", key.c_str()).text().get();
    };
    network.add_graph_node(id, data(label_key));
    network.place_router(data(longitude_key), data(latitude_key));
  }
  const bool directed = std::string_view(graph.attribute("edgedefault").value()) == "directed";
  for (const pugi::xml_node& edge : graph.children("edge")) {
    network.move_to(lines.line_at(edge.offset_debug()), "edge");
    network.add_edge(network.router(edge.attribute("source").value()),
                     network.router(edge.attribute("target").value()),
                     edge.attribute("directed").as_bool(directed));
  }
  network.move_to(lines.line_at(graph.offset_debug()), "graph");
  network.add_full_mesh();
  return network.finish();
}

}  // namespace swerve::config
