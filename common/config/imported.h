// Networks in other people's formats. The readers throw FileError.
#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>

#include "common/config/network_config.h"

namespace swerve::config {

bool looks_like_sndlib(std::string_view text);
Network parse_sndlib(const std::string& text, const std::string& path);

bool looks_like_graphml(std::string_view text);
Network parse_graphml(const std::string& text, const std::string& path);

bool looks_like_gml(std::string_view text);
Network parse_gml(const std::string& text, const std::string& path);

// Collects what a reader finds.
class ImportedNetwork {
 public:
  explicit ImportedNetwork(const std::string& path) : path_(path) {}

  // Where the next error points.
  void move_to(size_t line, std::string_view key);
  [[noreturn]] void fail(const std::string& problem) const;

  // Links and demands name a router by `id`. Its own name is made from `label`.
  void add_router(const std::string& id, std::string_view label);
  // The same for a node of a graph, which may lack a label.
  void add_graph_node(const std::string& id, std::string_view label);
  // For the latest router. A map can do without, so what is no number is ignored.
  void place_router(const std::string& longitude, const std::string& latitude);
  size_t router(const std::string& id) const;
  void add_link(size_t a, size_t b);
  // A link carries both ways, so two directed edges that oppose each other make one.
  void add_edge(size_t source, size_t target, bool directed);
  void add_demand(std::string name, size_t from, size_t to, Bandwidth bandwidth);
  // A graph has no demands, so these stand in.
  void add_full_mesh();

  // These formats pose design problems, in which capacity is the unknown. So every link gets room
  // for all the demands and their backups.
  Network finish();

 private:
  const std::string& path_;
  size_t line_ = 1;
  std::string key_ = "file";
  Network network_;
  std::map<std::string, size_t> indices_;
  std::set<std::string> names_;
  std::map<size_t, size_t> demands_from_;
  std::map<std::pair<size_t, size_t>, size_t> unopposed_edges_;  // by source and target
};

}  // namespace swerve::config
