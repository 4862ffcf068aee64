#include "cli/router_client.h"

#include <filesystem>
#include <set>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "common/status.h"

namespace swerve::cli {

absl::StatusOr<RouterClient> RouterClient::find(const std::string& name) {
  std::set<std::string> running;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(run_root(), ignored)) {
    const RouterClient router(entry.path().filename());
    if (router.runs(Plane::data) || router.runs(Plane::control)) running.insert(router.name());
  }
  if (running.contains(name) || (name.empty() && running.size() == 1)) {
    return RouterClient(name.empty() ? *running.begin() : name);
  }
  if (running.empty()) {
    return absl::NotFoundError(
        absl::StrCat("no router is running under ", run_root(),
                     ::geteuid() == 0 ? "" : " that this user may see; try sudo"));
  }
  const std::string names = absl::StrJoin(running, ", ");
  if (name.empty())
    return absl::InvalidArgumentError("several routers run; give --node and one of " + names);
  return absl::NotFoundError(absl::StrCat("no router named '", name, "' is running, only ", names));
}

bool RouterClient::runs(Plane plane) const {
  return PidFile::holder(plane == Plane::data ? directory_.dataplane_pid()
                                              : directory_.control_pid()) != 0;
}

std::string RouterClient::describe(Plane plane) const {
  return absl::StrCat(plane == Plane::data ? "swerve-dataplane" : "swerve-control", " of router ",
                      name_);
}

absl::StatusOr<io::ApiClient> RouterClient::connect(Plane plane) const {
  absl::StatusOr<io::ApiClient> client = io::ApiClient::connect(
      plane == Plane::data ? directory_.dataplane_socket() : directory_.control_socket());
  if (client.ok()) return client;
  return absl::UnavailableError(describe(plane) +
                                (runs(plane) ? " is still starting" : " is not running"));
}

absl::StatusOr<Json> RouterClient::call(Plane plane, const Json& request,
                                        std::chrono::seconds patience) const {
  ASSIGN_OR_RETURN(io::ApiClient client, connect(plane));
  absl::StatusOr<Json> result = client.call(request, patience);
  if (!absl::IsDeadlineExceeded(result.status())) return result;
  return absl::DeadlineExceededError(describe(plane) + " does not answer");
}

}  // namespace swerve::cli
