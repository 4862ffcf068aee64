#include "cli/lab/state.h"

#include <fcntl.h>
#include <sys/file.h>

#include <filesystem>
#include <fstream>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "common/run_directory.h"
#include "common/status.h"

namespace swerve::cli::lab {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Node, name, router_id, network_namespace, host_namespace,
                                   host_address, fault)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Link, nodes, devices, fault)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Lsp, name, from, to, address)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(State, nodes, links, lsps)

namespace {

std::string state_file() { return lab_directory() + "/state.json"; }

const char* state_word(Fault fault) {
  return fault == Fault::none ? "up" : fault == Fault::silent ? "silent" : "failed";
}

}  // namespace

// No router's name starts with a dot.
std::string lab_directory() { return run_root() + "/.lab"; }
std::string node_file_of(const std::string& router) {
  return RunDirectory(router).path() + "/node.yaml";
}
std::string log_file_of(const std::string& router) { return RunDirectory(router).path() + "/log"; }
std::string frr_directory_of(const std::string& router) {
  return RunDirectory(router).path() + "/frr";
}

absl::Status write_file(const std::string& path, const std::string& text) {
  const std::string draft = path + ".new";
  if ((std::ofstream(draft) << text).flush() && ::rename(draft.c_str(), path.c_str()) == 0)
    return {};
  return absl::UnavailableError(absl::StrCat(path, ": ", std::strerror(errno)));
}

std::string last_line_of(const std::string& path, const std::string& marker) {
  std::ifstream file(path);
  std::string last;
  std::string marked;
  for (std::string line; std::getline(file, line); last = line) {
    if (line.find(marker) != std::string::npos) marked = line;
  }
  return marked.empty() ? last : marked;
}

absl::StatusOr<FileDescriptor> lock_lab() {
  if (::geteuid() != 0) return absl::PermissionDeniedError("the lab needs root; try sudo");
  std::error_code ignored;
  std::filesystem::create_directories(run_root(), ignored);
  FileDescriptor directory(::open(run_root().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (directory.valid() && ::flock(directory.get(), LOCK_EX) == 0) return directory;
  return absl::UnavailableError(absl::StrCat(run_root(), ": ", std::strerror(errno)));
}

absl::StatusOr<State> State::load() {
  std::ifstream file(state_file());
  if (!file)
    return absl::NotFoundError("no lab is up under " + run_root() +
                               "; start one with `swerve lab up`");
  return nlohmann::json::parse(file).get<State>();
}

absl::Status State::save() const { return write_file(state_file(), nlohmann::json(*this).dump()); }

absl::StatusOr<size_t> State::find_node(const std::string& name) const {
  std::vector<std::string> names;
  for (const Node& node : nodes) {
    if (node.name == name) return names.size();
    names.push_back(node.name);
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the lab has no router '", name, "', only ", absl::StrJoin(names, ", ")));
}

absl::StatusOr<std::vector<size_t>> State::find_links(const std::string& a,
                                                      const std::string& b) const {
  ASSIGN_OR_RETURN(const size_t first, find_node(a));
  ASSIGN_OR_RETURN(const size_t second, find_node(b));
  std::vector<size_t> found;
  for (size_t i = 0; i < links.size(); ++i) {
    if (std::minmax(links[i].nodes[0], links[i].nodes[1]) == std::minmax(first, second))
      found.push_back(i);
  }
  if (!found.empty()) return found;
  return absl::InvalidArgumentError(absl::StrCat("the lab has no link between ", a, " and ", b));
}

Fault State::fault_on(const Link& link) const {
  Fault worst = Fault::none;
  for (const Fault fault : {link.fault, nodes[link.nodes[0]].fault, nodes[link.nodes[1]].fault}) {
    if (fault != Fault::none && worst != Fault::carrier) worst = fault;
  }
  return worst;
}

std::vector<std::string> State::namespaces() const {
  std::vector<std::string> names;
  for (const Node& node : nodes) {
    names.push_back(node.network_namespace);
    if (!node.host_namespace.empty()) names.push_back(node.host_namespace);
  }
  return names;
}

Json State::status() const {
  Json status{{"nodes", Json::array()}, {"links", Json::array()}, {"lsps", Json::array()}};
  for (const Node& node : nodes) {
    const Json host{{"namespace", node.host_namespace}, {"address", node.host_address}};
    status["nodes"].push_back({{"name", node.name},
                               {"router_id", node.router_id},
                               {"namespace", node.network_namespace},
                               {"host", node.host_namespace.empty() ? Json() : host},
                               {"state", state_word(node.fault)},
                               {"node_file", node_file_of(node.name)},
                               {"log", log_file_of(node.name)}});
  }
  for (const Link& link : links) {
    status["links"].push_back(
        {{"between", Json::array({nodes[link.nodes[0]].name, nodes[link.nodes[1]].name})},
         {"devices", link.devices},
         {"state", state_word(fault_on(link))}});
  }
  for (const Lsp& lsp : lsps) {
    status["lsps"].push_back({{"name", lsp.name},
                              {"from", nodes[lsp.from].name},
                              {"to", nodes[lsp.to].name},
                              {"address", lsp.address.empty() ? Json() : Json(lsp.address)}});
  }
  return status;
}

}  // namespace swerve::cli::lab
