// All that a lab has made or is about to make. It is saved first, so `lab down` can undo a lab that
// was interrupted at any point.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "cli/commands.h"
#include "common/file_descriptor.h"
#include "common/io/json.h"

namespace swerve::cli::lab {

struct Node {
  std::string name;
  std::string router_id;
  std::string network_namespace;
  std::string host_namespace;  // empty if it has no host
  std::string host_address;
  Fault fault = Fault::none;
};

struct Link {
  std::array<size_t, 2> nodes{};
  std::array<std::string, 2> devices;
  Fault fault = Fault::none;
};

struct Lsp {
  std::string name;
  size_t from = 0;
  size_t to = 0;
  std::string address;  // of the tail's host; what is sent to it takes this LSP. May be empty.
};

struct State {
  // kNotFound if there is no lab.
  static absl::StatusOr<State> load();
  absl::Status save() const;

  absl::StatusOr<size_t> find_node(const std::string& name) const;
  absl::StatusOr<std::vector<size_t>> find_links(const std::string& a, const std::string& b) const;
  // The link's own fault, or that of a router at its ends.
  Fault fault_on(const Link& link) const;
  std::vector<std::string> namespaces() const;
  Json status() const;

  std::vector<Node> nodes;
  std::vector<Link> links;
  std::vector<Lsp> lsps;
};

std::string lab_directory();
std::string node_file_of(const std::string& router);
std::string log_file_of(const std::string& router);
std::string frr_directory_of(const std::string& router);
absl::Status write_file(const std::string& path, const std::string& text);
// The last that holds `marker`, or else the last of all.
std::string last_line_of(const std::string& path, const std::string& marker = "");

// Keeps two commands from changing one lab at once. Fails for a user who is not root.
absl::StatusOr<FileDescriptor> lock_lab();

}  // namespace swerve::cli::lab
