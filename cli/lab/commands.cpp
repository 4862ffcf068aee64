// The commands for a lab that is up.
#include <iostream>
#include <thread>

#include "cli/lab/frr.h"
#include "cli/lab/machine.h"
#include "cli/lab/readiness.h"
#include "cli/output.h"
#include "common/status.h"

namespace swerve::cli {
namespace {

absl::Status apply_faults(const lab::State& before, const lab::State& state) {
  for (size_t i = 0; i < state.links.size(); ++i) {
    const Fault was = before.fault_on(before.links[i]);
    if (state.fault_on(state.links[i]) != was)
      RETURN_IF_ERROR(lab::apply_fault(state, state.links[i], was));
  }
  return state.save();
}

absl::Status revive(const lab::Node& node) {
  lab::start_router(node).release();
  for (int round = 0; round < 600; ++round) {
    if (lab::daemons_awaited({node}).empty()) return lab::start_frr({node});
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  return absl::AbortedError(node.name +
                            " did not start: " + lab::last_line_of(lab::log_file_of(node.name)));
}

const char* outcome_of(Fault fault) {
  return fault == Fault::none     ? " is restored"
         : fault == Fault::silent ? " has fallen silent"
                                  : " has failed";
}

}  // namespace

absl::Status lab_status(const Options& options) {
  ASSIGN_OR_RETURN(const lab::State state, lab::State::load());
  const Json status = state.status();
  if (options.json) return done(options, "", status);
  print_table(status["nodes"], {{"ROUTER", "name"},
                                {"STATE", "state"},
                                {"ID", "router_id"},
                                {"HOST", "host/address"},
                                {"NODE FILE", "node_file"}});
  std::cout << "\n";
  print_table(status["links"], {{"LINK", "between"}, {"STATE", "state"}});
  std::cout << "\n";
  print_table(status["lsps"],
              {{"LSP", "name"}, {"FROM", "from"}, {"TO", "to"}, {"TAKES TRAFFIC FOR", "address"}});
  return absl::OkStatus();
}

absl::Status lab_down(const Options& options) {
  ASSIGN_OR_RETURN(const FileDescriptor lock, lab::lock_lab());
  const absl::StatusOr<lab::State> state = lab::State::load();
  RETURN_IF_ERROR(lab::remove_lab(state.value_or(lab::State())));
  return done(options, state.ok() ? "The lab is removed." : "No lab is up.");
}

absl::Status lab_exec(const std::string& name, const std::vector<std::string>& command) {
  ASSIGN_OR_RETURN(const lab::State state, lab::State::load());
  const absl::StatusOr<size_t> router = state.find_node(name);
  std::string network_namespace = router.ok() ? state.nodes[*router].network_namespace : "";
  for (const lab::Node& node : state.nodes) {
    if (router.ok() || name != node.name + "-host") continue;
    network_namespace = node.host_namespace;
    if (network_namespace.empty()) {
      return absl::InvalidArgumentError(node.name +
                                        " has no host, since no LSP starts or ends there");
    }
  }
  if (network_namespace.empty()) return router.status();
  if (router.ok()) lab::use_frr_of(name);  // for vtysh; other commands do without
  std::vector<std::string> arguments{"ip", "netns", "exec", network_namespace};
  arguments.insert(arguments.end(), command.begin() + (command[0] == "--" ? 1 : 0), command.end());
  io::become(arguments);
  return absl::UnavailableError(std::string("ip: ") + std::strerror(errno));
}

absl::Status lab_set_link(const Options& options, const std::string& a, const std::string& b,
                          Fault fault) {
  ASSIGN_OR_RETURN(const FileDescriptor lock, lab::lock_lab());
  ASSIGN_OR_RETURN(const lab::State before, lab::State::load());
  ASSIGN_OR_RETURN(const std::vector<size_t> links, before.find_links(a, b));
  lab::State state = before;
  for (const size_t link : links) state.links[link].fault = fault;
  RETURN_IF_ERROR(apply_faults(before, state));
  return done(options, "The link between " + a + " and " + b + outcome_of(fault) + ".");
}

absl::Status lab_set_node(const Options& options, const std::string& name, Fault fault) {
  ASSIGN_OR_RETURN(const FileDescriptor lock, lab::lock_lab());
  ASSIGN_OR_RETURN(const lab::State before, lab::State::load());
  ASSIGN_OR_RETURN(const size_t index, before.find_node(name));
  lab::State state = before;
  lab::Node& node = state.nodes[index];
  const Fault was = std::exchange(node.fault, fault);
  if (fault == Fault::carrier) RETURN_IF_ERROR(lab::cut_all_links(state, index));
  RETURN_IF_ERROR(apply_faults(before, state));
  if (fault != Fault::none) RETURN_IF_ERROR(lab::kill_processes_in({node.network_namespace}));
  if (fault == Fault::none && was != Fault::none) RETURN_IF_ERROR(revive(node));
  return done(options, "Router " + name + outcome_of(fault) + ".");
}

}  // namespace swerve::cli
