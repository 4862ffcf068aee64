// The commands that talk to a running router.
#include <iostream>

#include "cli/router_client.h"
#include "cli/views.h"
#include "common/io/metrics.h"
#include "common/status.h"

namespace swerve::cli {
namespace {

// The data plane's counters are worth having even when the control plane is away.
absl::StatusOr<Json> all_drops(const RouterClient& router) {
  ASSIGN_OR_RETURN(Json rows, router.show(Plane::data, "drops"));
  if (!router.runs(Plane::control)) return rows;
  const absl::StatusOr<Json> more = router.call(
      Plane::control, {{"command", "show"}, {"what", "drops"}}, std::chrono::seconds(1));
  if (more.ok()) {
    rows.insert(rows.end(), more->begin(), more->end());
  } else {
    std::cerr << "RSVP's drops are left out: " << more.status().message() << "\n";
  }
  return rows;
}

}  // namespace

absl::Status show(const Options& options, const std::string& what,
                  const std::optional<std::string>& name) {
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  const bool of_dataplane =
      what == "interfaces" || what == "bfd" || what == "labels" || what == "routes";
  Json request{{"command", "show"}, {"what", what}};
  if (name) request["name"] = *name;
  ASSIGN_OR_RETURN(const Json report,
                   what == "drops"
                       ? all_drops(router)
                       : router.call(of_dataplane ? Plane::data : Plane::control, request));
  if (name && report.empty()) {
    return absl::NotFoundError("router " + router.name() + " has no LSP named '" + *name + "'");
  }
  if (options.json) {
    print_json(report);
  } else if (name) {
    for (const Json& lsp : report) print_lsp_in_detail(lsp);
  } else {
    print_report(what, report);
  }
  return absl::OkStatus();
}

absl::Status follow_events(const Options& options) {
  if (options.json) {
    return absl::InvalidArgumentError(
        "--follow never ends, so it has no JSON form; subscribe on the socket");
  }
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  ASSIGN_OR_RETURN(io::ApiClient client, router.connect(Plane::control));
  RETURN_IF_ERROR(client.call({{"command", "subscribe"}}).status());
  for (;;) {
    ASSIGN_OR_RETURN(const Json line, client.read_line(std::chrono::milliseconds(-1)));
    print_event(line["event"]);
    std::cout.flush();
  }
}

absl::Status show_metrics(const Options& options) {
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  const std::string text = io::metrics_text(router.name());
  std::cout << (options.json ? to_text(text) + "\n" : text);
  return absl::OkStatus();
}

absl::Status reload(const Options& options) {
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  const Plane plane = router.runs(Plane::control) ? Plane::control : Plane::data;
  RETURN_IF_ERROR(router.call(plane, {{"command", "reload"}}, std::chrono::seconds(120)).status());
  return done(options, router.name() + " has reloaded its node file");
}

absl::Status set_admin(const Options& options, const std::string& name, const std::string& state) {
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  RETURN_IF_ERROR(
      router.call(Plane::control, {{"command", "set-admin"}, {"name", name}, {"state", state}})
          .status());
  return done(options, name + " is to be " + state);
}

absl::Status switch_lsp(const Options& options, const std::string& name, const std::string& order) {
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  RETURN_IF_ERROR(
      router.call(Plane::control, {{"command", "switch"}, {"name", name}, {"order", order}})
          .status());
  return done(options, router.name() + " has taken the command for " + name);
}

absl::Status reoptimize(const Options& options, const std::string& name) {
  ASSIGN_OR_RETURN(const RouterClient router, RouterClient::find(options.node));
  RETURN_IF_ERROR(
      router.call(Plane::control, {{"command", "reoptimize"}, {"name", name}}).status());
  return done(options, router.name() + " is looking for better paths");
}

}  // namespace swerve::cli
