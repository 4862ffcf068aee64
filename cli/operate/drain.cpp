#include <thread>

#include <absl/strings/str_cat.h>

#include "cli/commands.h"
#include "cli/output.h"
#include "cli/router_client.h"
#include "common/status.h"

namespace swerve::cli {

absl::Status drain(const Options& options, const std::string& interface, double patience_seconds) {
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  const std::string what = interface.empty() ? router.name() : interface;
  const auto end =
      std::chrono::steady_clock::now() + std::chrono::duration<double>(patience_seconds);
  for (;; std::this_thread::sleep_for(std::chrono::milliseconds(200))) {
    ASSIGN_OR_RETURN(const Json left,
                     router.call(Plane::control, {{"command", "drain"}, {"interface", interface}}));
    if (left["remaining"] == 0)
      return done(options, what + " is drained; `swerve undrain` ends that", left);
    if (std::chrono::steady_clock::now() < end) continue;
    if (options.json) print_json(left);
    return absl::DeadlineExceededError(
        absl::StrCat(what, " stays drained, but these LSPs have found no other way (",
                     text_of(left["remaining"]), " in all): ", text_of(left["lsps"])));
  }
}

absl::Status undrain(const Options& options, const std::string& interface) {
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  RETURN_IF_ERROR(
      router.call(Plane::control, {{"command", "undrain"}, {"interface", interface}}).status());
  return done(options, (interface.empty() ? router.name() : interface) +
                           " is in service. LSPs return when their head-ends reoptimise");
}

}  // namespace swerve::cli
