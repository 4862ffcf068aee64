// `swerve ping` and `swerve traceroute`.
#include <iostream>
#include <thread>

#include <absl/strings/str_format.h>

#include "cli/commands.h"
#include "cli/output.h"
#include "cli/router_client.h"
#include "common/status.h"

namespace swerve::cli {
namespace {

constexpr int kEgress = 3;
constexpr size_t kMostSilentHops = 3;

bool goes_on(const Json& answer) {
  const int code = answer.value("code", 8);
  return code == 8 || code == 6 || code == 14 || code == 15;  // each a kind of "label switched"
}

void print_answer(size_t number, const Json& answer) {
  if (answer["answered"] == false) {
    std::cout << absl::StrFormat("%3d  no answer", number) << std::endl;
    return;
  }
  std::cout << absl::StrFormat(
      "%3d  %s (%s)  %.2f ms  %s", number, text_of(answer["from_name"]), text_of(answer["from"]),
      answer["round_trip_us"].get<double>() / 1000, text_of(answer["meaning"]));
  if (!answer["next_hop"].is_null())
    std::cout << ", to " << text_of(answer["next_hop"]) << " with labels "
              << text_of(answer["labels"]);
  std::cout << std::endl;
}

}  // namespace

absl::Status ping_lsp(const Options& options, const std::string& name, const PingRequest& ping) {
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  const size_t count = ping.count != 0 ? ping.count : ping.traces ? 64 : 5;
  const int timeout_ms = std::max(1.0, ping.timeout * 1000);
  Json request{
      {"command", "echo"}, {"name", name}, {"backup", ping.backup}, {"timeout_ms", timeout_ms}};
  Json answers = Json::array();
  size_t arrived = 0;
  for (size_t number = 1, silent = 0; number <= count; ++number) {
    request["sequence"] = number;
    if (ping.traces) request["ttl"] = number;
    ASSIGN_OR_RETURN(Json answer, router.call(Plane::control, request,
                                              std::chrono::seconds(5 + timeout_ms / 1000)));
    request["previous"] = answer.value("reply", "");
    answer.erase("reply");
    if (!options.json) print_answer(number, answer);
    answers.push_back(answer);
    arrived += answer.value("code", 0) == kEgress ? 1 : 0;
    silent = answer["answered"] == false ? silent + 1 : 0;
    if (ping.traces && (!goes_on(answer) || silent == kMostSilentHops)) break;
    if (!ping.traces && number < count) std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  if (options.json) print_json(answers);
  if (ping.traces)
    return arrived != 0 ? absl::OkStatus()
                        : absl::UnavailableError("the trace did not reach the end of the LSP");
  if (arrived == count) return absl::OkStatus();
  return absl::UnavailableError(
      absl::StrFormat("%d of %d requests reached the end of the LSP", arrived, count));
}

}  // namespace swerve::cli
