// `swerve plan`: its options and its limits.
#include <chrono>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <random>

#include <absl/algorithm/container.h>
#include <absl/strings/str_cat.h>

#include "cli/commands.h"
#include "cli/output.h"
#include "cli/plan/optimiser.h"
#include "cli/plan/report.h"
#include "common/config/load.h"
#include "common/status.h"

namespace swerve::cli {
namespace {

using Method = config::ProtectionMethod;

constexpr size_t kMostPlannedRouters = 1000;
constexpr size_t kMostPlannedLinks = 3000;
constexpr size_t kMostStates = 800'000;  // of one LSP or backup at one router, at about 2 KB each
constexpr uint16_t kRoomyMtu = 9000;     // for the recorded routes of long paths

// With one-to-one, each router of the path has a detour of its own.
size_t states_for(Method method, size_t hops) {
  return (hops + 1) * (method == Method::one_to_one   ? 4 + hops / 4
                       : config::has_segments(method) ? 3
                                                      : 1);
}

absl::Status check_size(const config::Network& network,
                        const std::vector<std::optional<Method>>& methods) {
  if (network.nodes.size() > kMostPlannedRouters || network.links.size() > kMostPlannedLinks) {
    return absl::InvalidArgumentError(
        absl::StrCat("the planner's limits are ", kMostPlannedRouters, " routers and ",
                     kMostPlannedLinks, " links; plan one area of the network at a time"));
  }
  std::vector<plan::Routers> neighbors(network.nodes.size());
  for (plan::Arc arc = 0; arc < 2 * network.links.size(); ++arc)
    neighbors[plan::start_of(network, arc)].push_back(plan::end_of(network, arc));
  std::vector<std::vector<size_t>> hops(network.nodes.size(),
                                        std::vector<size_t>(network.nodes.size()));
  for (size_t from = 0; from < hops.size(); ++from) {
    plan::Routers reached{from};
    for (size_t i = 0; i < reached.size(); ++i) {
      for (const size_t next : neighbors[reached[i]]) {
        if (next == from || hops[from][next] != 0) continue;
        hops[from][next] = hops[from][reached[i]] + 1;
        reached.push_back(next);
      }
    }
  }
  size_t most = 0;
  for (const std::optional<Method> method : methods) {
    size_t states = 0;
    for (const config::NetworkLsp& lsp : network.lsps)
      states += states_for(method.value_or(lsp.lsp.protection.method), hops[lsp.from][lsp.to]);
    most = std::max(most, states);
  }
  if (most <= kMostStates) return absl::OkStatus();
  const size_t fitting = network.lsps.size() * kMostStates / most * 19 / 20;
  return absl::InvalidArgumentError(
      absl::StrCat(network.lsps.size(), " LSPs and their backups would pass routers about ", most,
                   " times, and the planner's limit is ", kMostStates,
                   "; plan some of them, with --sample ", std::min<size_t>(fitting, 10'000)));
}

// The options that the file gives for the same method stay.
void protect_with(Method method, bool has_capacities, config::Lsp& lsp) {
  if (lsp.protection.method != method) lsp.protection = {.method = method};
  lsp.protection.bandwidth |=
      method == Method::one_to_one || (method == Method::facility && has_capacities);
  lsp.gmpls |= config::has_segments(method) && method != Method::shared_backup;
  lsp.bidirectional |= method == Method::one_plus_one_bidirectional;
}

size_t shortfall_of(const plan::Study& study) {
  return 2 * study.lsps.size() - absl::c_count_if(study.lsps, std::mem_fn(&plan::LspResult::up)) -
         absl::c_count_if(study.lsps,
                          [](const plan::LspResult& lsp) { return !lsp.backups.empty(); });
}

absl::StatusOr<plan::Study> study_with(std::optional<Method> method, config::Network network,
                                       uint64_t seed) {
  using Clock = std::chrono::steady_clock;
  static Clock::time_point next_word = Clock::now() + std::chrono::seconds(3);
  const plan::Progress progress = [](const std::string& text) {
    if (Clock::now() < next_word) return;
    next_word = Clock::now() + std::chrono::seconds(3);
    std::cerr << text << "\n";
  };
  const std::string name(method ? name_of(*method) : "as-in-file");
  for (config::NetworkLsp& lsp : network.lsps) {
    if (method) protect_with(*method, network.has_capacities, lsp.lsp);
  }
  config::Network optimised = network;
  plan::optimise_shared_backups(optimised, seed, progress);
  const bool is_pinned = !absl::c_equal(
      optimised.lsps, network.lsps, [](const auto& a, const auto& b) { return a.lsp == b.lsp; });
  ASSIGN_OR_RETURN(plan::Study study, plan::carry_out(name, std::move(optimised), seed, progress));
  if (!is_pinned || !network.has_capacities || shortfall_of(study) == 0) return study;
  // Where links are full, the routers may fit more in by themselves.
  ASSIGN_OR_RETURN(plan::Study unaided, plan::carry_out(name, std::move(network), seed, progress));
  return std::move(shortfall_of(unaided) < shortfall_of(study) ? unaided : study);
}

absl::Status check_writable(const std::string& path, const std::string& input) {
  std::error_code ignored;
  if (std::filesystem::equivalent(path, input, ignored))
    return absl::InvalidArgumentError(path + " is the network itself; name another file");
  if (path.empty() || std::ofstream(path, std::ios::app)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(path, ": ", std::strerror(errno)));
}

absl::Status save_as(const std::string& path, const std::string& text) {
  return std::ofstream(path) << text << std::flush ? absl::OkStatus()
                                                   : absl::ErrnoToStatus(errno, path);
}

// A plan can outgrow the limits of a network file, such as its size.
absl::Status save_network(const std::string& path, const plan::Study& study) {
  const std::string text = plan::network_file_text(study);
  if (const absl::Status read = config::parse_network(text, path).status(); !read.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the plan was not written, since no command could read it: ", read.message()));
  }
  return save_as(path, text);
}

}  // namespace

absl::Status plan_network(const Options& options, const std::string& path,
                          const PlanRequest& request) {
  ASSIGN_OR_RETURN(config::Network network, config::load_network(path));
  if (request.sample != 0 && request.sample < network.lsps.size()) {
    std::vector<config::NetworkLsp> sample;
    std::sample(network.lsps.begin(), network.lsps.end(), std::back_inserter(sample),
                request.sample, std::mt19937_64(request.seed));
    network.lsps = std::move(sample);
  }
  std::vector<std::optional<Method>> methods(1);
  if (!network.has_capacities) {
    methods[0] = Method::facility;
    for (config::Link& link : network.links) link.bandwidth = kMaxBandwidth;
    for (config::Link& link : network.links) link.mtu = kRoomyMtu;
  }
  if (!request.method.empty())
    methods[0] = static_cast<Method>(absl::c_find(config::kMethodNames, request.method) -
                                     config::kMethodNames.begin());
  for (size_t i = 0; request.compare && i < config::kMethodNames.size(); ++i) {
    // It differs from 1+1 only for bidirectional LSPs, and would double all the others.
    const auto method = static_cast<Method>(i);
    if (method != methods[0] && method != Method::one_plus_one_bidirectional)
      methods.emplace_back(method);
  }
  RETURN_IF_ERROR(check_size(network, methods));
  for (const std::string& output : {request.html, request.network_file})
    RETURN_IF_ERROR(check_writable(output, path));

  ASSIGN_OR_RETURN(const plan::Study study, study_with(methods[0], network, request.seed));
  Json summaries = Json::array({plan::summary_of(study)});
  for (size_t i = 1; i < methods.size(); ++i) {
    ASSIGN_OR_RETURN(const plan::Study other, study_with(methods[i], network, request.seed));
    summaries.push_back(plan::summary_of(other));
  }
  if (!request.html.empty())
    RETURN_IF_ERROR(save_as(
        request.html, plan::page_for(std::filesystem::path(path).filename(), study, summaries)));
  if (!request.network_file.empty()) RETURN_IF_ERROR(save_network(request.network_file, study));
  if (options.json) {
    Json report = plan::json_of(study);
    if (request.compare) report["comparison"] = summaries;
    print_json(report);
  } else if (request.compare) {
    plan::print_comparison(summaries);
  } else {
    plan::print_study(plan::json_of(study));
  }
  return absl::OkStatus();
}

}  // namespace swerve::cli
