#include "cli/lab/machine.h"

#include <sys/stat.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <set>
#include <thread>

#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <map>

#include "common/config/address_plan.h"
#include "common/run_directory.h"
#include "common/status.h"

namespace swerve::cli::lab {
namespace {

// Names in the commands are validated, and hold no space or quote.
absl::Status run_ip(const std::string& network_namespace, const std::string& commands) {
  if (network_namespace.empty()) return io::run_program({"ip", "-batch", "-"}, commands).status();
  return io::run_program({"ip", "-n", network_namespace, "-batch", "-"}, commands).status();
}

std::string host_commands(const Host& host) {
  std::string commands = "link set lo up\nlink set eth0 up\n";
  for (uint8_t i = 0; i < host.addresses; ++i) {
    absl::StrAppend(&commands, "address add ", config::nth_address(host.subnet, 2 + i).to_string(),
                    " dev eth0", host.subnet.address.is_v6() ? " nodad\n" : "\n");
  }
  return absl::StrCat(commands, "route add default via ",
                      config::nth_address(host.subnet, 1).address.to_string(), "\n");
}

// Linux would answer only six traceroute probes in a row, which looks like loss.
void answer_every_probe(const std::string& network_namespace) {
  std::thread([&] {
    if (!io::enter_network_namespace(network_namespace)) return;
    std::ofstream("/proc/sys/net/ipv4/icmp_ratelimit") << 0;
    std::ofstream("/proc/sys/net/ipv6/icmp/ratelimit") << 0;
  }).join();
}

using FileIdentity = std::pair<dev_t, ino_t>;

std::optional<FileIdentity> identity_of(const std::string& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) return std::nullopt;
  return FileIdentity(status.st_dev, status.st_ino);
}

// A process whose first thread has ended holds its sockets and locks until its last one has.
std::vector<pid_t> processes_in(const std::set<FileIdentity>& namespaces) {
  std::vector<pid_t> found;
  std::error_code gone;
  for (const auto& process : std::filesystem::directory_iterator("/proc")) {
    pid_t pid = 0;
    if (!absl::SimpleAtoi(process.path().filename().string(), &pid) || pid == ::getpid()) continue;
    std::filesystem::directory_iterator task(process.path() / "task", gone);
    for (; !gone && task != std::filesystem::directory_iterator(); task.increment(gone)) {
      const std::optional<FileIdentity> identity = identity_of(task->path() / "ns/net");
      if (!identity) continue;
      if (namespaces.contains(*identity)) found.push_back(pid);
      break;
    }
  }
  return found;
}

}  // namespace

absl::Status make_namespaces_and_links(const Layout& layout) {
  const State& state = layout.state;
  std::string commands;
  for (const std::string& name : state.namespaces())
    absl::StrAppend(&commands, "netns add ", name, "\n");
  // Linux reports a lost carrier up to a second late if both ends of a veth have the same index.
  int index = 1000;
  const auto end = [&](const std::string& device, const std::string& network_namespace, int mtu) {
    return absl::StrCat("name ", device, " index ", ++index, " mtu ", mtu, " netns ",
                        network_namespace);
  };
  const auto add_veth = [&](const std::string& near, const std::string& far) {
    absl::StrAppend(&commands, "link add ", near, " type veth peer ", far, "\n");
  };
  std::vector<size_t> used(state.nodes.size());
  std::map<std::string, std::string> management;  // commands, by namespace
  for (const Link& link : state.links) {
    std::vector<std::string> beside;
    int mtu = 0;
    for (const size_t node : link.nodes) {
      const config::Interface& interface = layout.routers[node].interfaces[used[node]++];
      mtu = interface.mtu;
      if (!interface.control_channel) continue;
      const std::string device = management_device(interface);
      const IpAddress& local = interface.control_channel->local;
      beside.push_back(end(device, state.nodes[node].network_namespace, mtu));
      absl::StrAppend(&management[state.nodes[node].network_namespace], "link set ", device,
                      " up\naddress add ", local.to_string(), local.is_v4() ? "/30" : "/126 nodad",
                      " dev ", device, "\n");
    }
    if (!beside.empty()) add_veth(beside[0], beside[1]);
    add_veth(end(link.devices[0], state.nodes[link.nodes[0]].network_namespace, mtu),
             end(link.devices[1], state.nodes[link.nodes[1]].network_namespace, mtu));
  }
  for (const Node& node : state.nodes) {
    if (node.host_namespace.empty()) continue;
    add_veth(end(kHostPort, node.network_namespace, 1500), end("eth0", node.host_namespace, 1500));
  }
  RETURN_IF_ERROR(run_ip("", commands));
  for (const auto& [network_namespace, setup] : management)
    RETURN_IF_ERROR(run_ip(network_namespace, setup));
  for (size_t i = 0; i < state.nodes.size(); ++i) {
    if (!layout.hosts[i]) continue;
    RETURN_IF_ERROR(run_ip(state.nodes[i].host_namespace, host_commands(*layout.hosts[i])));
    answer_every_probe(state.nodes[i].host_namespace);
  }
  return absl::OkStatus();
}

// A link with any fault drops all that is sent, so it stays dead even if a router that restarts
// brings its end up.
absl::Status apply_fault(const State& state, const Link& link, Fault was) {
  const Fault fault = state.fault_on(link);
  const auto set_carrier = [&](const char* word) {
    absl::Status status;
    for (size_t side = 0; side < 2; ++side) {
      status.Update(run_ip(state.nodes[link.nodes[side]].network_namespace,
                           absl::StrCat("link set ", link.devices[side], " ", word)));
    }
    return status;
  };
  if (fault == Fault::carrier) RETURN_IF_ERROR(set_carrier("down"));
  for (size_t side = 0; side < 2 && (fault == Fault::none) != (was == Fault::none); ++side) {
    std::vector<std::string> command{"tc",
                                     "-n",
                                     state.nodes[link.nodes[side]].network_namespace,
                                     "qdisc",
                                     fault == Fault::none ? "delete" : "replace",
                                     "dev",
                                     link.devices[side],
                                     "root"};
    if (fault != Fault::none) command.emplace_back("blackhole");
    RETURN_IF_ERROR(io::run_program(command).status());
  }
  return fault != Fault::carrier && was == Fault::carrier ? set_carrier("up") : absl::OkStatus();
}

absl::Status cut_all_links(const State& state, size_t router) {
  std::string commands;
  for (const Link& link : state.links) {
    for (size_t side = 0; side < 2; ++side) {
      if (link.nodes[side] == router)
        absl::StrAppend(&commands, "link set ", link.devices[side], " down\n");
    }
  }
  return run_ip(state.nodes[router].network_namespace, commands);
}

io::Process start_router(const Node& node) {
  const auto prepare = [&] {
    return ::setenv("SWERVE_RUN_DIR", run_root().c_str(), 1) == 0 && ::chdir("/") == 0 &&
           io::enter_network_namespace(node.network_namespace);
  };
  return io::Process({{io::sibling_program("swerve"), "run", node_file_of(node.name)},
                      log_file_of(node.name),
                      prepare,
                      true});
}

absl::Status kill_processes_in(const std::vector<std::string>& namespaces) {
  std::set<FileIdentity> identities;
  for (const std::string& name : namespaces) {
    if (const auto identity = identity_of(io::path_of_network_namespace(name)))
      identities.insert(*identity);
  }
  for (int round = 0; round < 1500; ++round) {
    const std::vector<pid_t> running = processes_in(identities);
    if (running.empty()) return absl::OkStatus();
    for (const pid_t pid : running) ::kill(pid, SIGKILL);
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return absl::DeadlineExceededError("a process in the lab does not die");
}

absl::Status remove_lab(const State& state) {
  RETURN_IF_ERROR(kill_processes_in(state.namespaces()));
  std::string commands;
  for (const std::string& name : state.namespaces()) {
    if (identity_of(io::path_of_network_namespace(name)))
      absl::StrAppend(&commands, "netns delete ", name, "\n");
  }
  if (!commands.empty()) RETURN_IF_ERROR(run_ip("", commands));
  for (const Node& node : state.nodes) std::filesystem::remove_all(RunDirectory(node.name).path());
  std::filesystem::remove_all(lab_directory());
  return absl::OkStatus();
}

}  // namespace swerve::cli::lab
