#include "controlplane/daemon/daemon.h"

#include <malloc.h>

#include <csignal>

#include "common/config/load.h"
#include "common/io/api_client.h"
#include "common/io/service_manager.h"
#include "common/log.h"
#include "common/run_directory.h"
#include "common/status.h"
#include "controlplane/daemon/change_log.h"
#include "controlplane/daemon/dataplane_link.h"
#include "controlplane/daemon/management_socket.h"
#include "controlplane/daemon/ospf_client.h"
#include "controlplane/daemon/reports.h"
#include "controlplane/daemon/route_lookup.h"
#include "controlplane/daemon/running_config.h"
#include "controlplane/daemon/zebra_client.h"

namespace swerve::control {
namespace {

constexpr unsigned kEventsLoggedPerSecond = 50;

absl::StatusOr<std::shared_ptr<const te::Database>> load_database(const config::Node& node) {
  if (node.te_database.empty()) return std::make_shared<te::Database>();
  ASSIGN_OR_RETURN(const config::Network network, config::load_network(node.te_database));
  return std::make_shared<te::Database>(network);
}

RunningConfig with_changes(RunningConfig config, const ChangeLog& log) {
  for (const auto& [name, text] : log.changes()) config.remove_lsp(name);
  for (const auto& [name, text] : log.changes()) {
    const absl::Status status = text.empty() ? absl::OkStatus() : config.set_lsp(text).status();
    if (!status.ok())
      log::warning(absl::StrCat("LSP ", name, " no longer fits the node file: ", status.message()));
  }
  return config;
}

class ControlDaemon {
 public:
  ControlDaemon(RunningConfig config, io::Netlink netlink)
      : changes_(RunDirectory(config.node().name).change_log()),
        config_(with_changes(std::move(config), changes_)),
        directory_(config_.node().name),
        netlink_(std::move(netlink)),
        router_(
            config_.node(), std::random_device()(),
            [this](const IpAddress& to) { return look_up_route(netlink_, config_.node(), to); }),
        link_(loop_, directory_.rings_socket(), router_) {}

  absl::Status run() {
    for (const int signal : {SIGTERM, SIGINT}) loop_.on_signal(signal, [this] { loop_.stop(); });
    loop_.on_signal(SIGHUP, [this] {
      router_.set_time(time_now());
      if (const absl::Status status = reload(); !status.ok())
        log::error(std::string(status.message()));
    });
    router_.set_time(time_now());
    router_.core().journal.listener = [this](const rsvp::Event& event) { publish(event); };
    ASSIGN_OR_RETURN(auto database, load_database(config_.node()));
    use_te_source(std::move(database));
    ASSIGN_OR_RETURN(
        const auto channels,
        ManagementSocket::open_all(loop_, config_.node(), [this](const ipc::Packet& packet) {
          router_.set_time(time_now());
          if (router_.connected()) router_.receive(packet);
          link_.wake();
        }));
    ASSIGN_OR_RETURN(FileDescriptor listener, listen_unix(directory_.control_socket()));
    const io::ApiServer api(loop_, std::move(listener),
                            std::bind_front(&ControlDaemon::answer, this));
    const io::ServiceManager service(loop_);
    loop_.run();
    ::unlink(directory_.control_socket().c_str());
    return absl::OkStatus();
  }

 private:
  void use_te_source(std::shared_ptr<const te::Database> from_file) {
    const std::optional<config::Ospf>& ospf = config_.node().ospf;
    zebra_.reset();
    if (!ospf) {
      ospf_.reset();
      return router_.set_database(std::move(from_file));
    }
    zebra_.emplace(loop_, ospf->vty_socket, router_.core());
    if (ospf_) return;
    ospf_.emplace(loop_, ospf->vty_socket, [this](std::shared_ptr<const te::Database> database) {
      router_.set_time(time_now());
      router_.set_database(std::move(database));
      link_.wake();
    });
  }

  // All that can fail here is done before the data plane is asked, so it is both or neither.
  absl::Status reload() {
    ASSIGN_OR_RETURN(RunningConfig next, config_.reloaded());
    ASSIGN_OR_RETURN(auto database, load_database(next.node()));
    if (auto dataplane = io::ApiClient::connect(directory_.dataplane_socket()); dataplane.ok()) {
      RETURN_IF_ERROR(dataplane->call({{"command", "reload"}}, std::chrono::seconds(60)).status());
    }
    config_ = std::move(next);
    changes_.replace(config_.added());
    router_.set_time(time_now());
    use_te_source(std::move(database));
    router_.configure(config_.node());
    router_.core().journal.note("", "the node file was reloaded");
    link_.wake();
    ::malloc_trim(0);  // parsing a long file leaves a lot behind
    return absl::OkStatus();
  }

  absl::Status carry_out(const Json& request, const io::Reply& reply) {
    const std::string command = request["command"];
    const std::string name = request.value("name", "");
    if (command == "reload") return reload();
    if (command == "subscribe") {
      subscribers_.push_back(reply);
    } else if (command == "set-lsp") {
      ASSIGN_OR_RETURN(config::Lsp lsp, config_.set_lsp(to_text(request.at("lsp"))));
      changes_.note(lsp.name, config_.added().at(lsp.name));
      router_.set_lsp(std::move(lsp));
    } else if (command == "remove-lsp" || command == "reoptimize") {
      if (command == "remove-lsp" && config_.remove_lsp(name)) {
        config_.is_in_file(name) ? changes_.note(name, "") : changes_.forget(name);
      }
      if (!(command == "remove-lsp" ? router_.remove_lsp(name) : router_.reoptimize(name))) {
        return absl::NotFoundError("no LSP named '" + name + "' starts at this router");
      }
    } else if (command == "switch") {
      const auto* order = absl::c_find(recovery::kSwitchCommandNames, request.value("order", ""));
      if (order == recovery::kSwitchCommandNames.end())
        return absl::InvalidArgumentError(
            "order: expected lockout, force, manual, revert or clear");
      return router_.segments().command(name, static_cast<recovery::SwitchCommand>(
                                                  order - recovery::kSwitchCommandNames.begin()));
    } else if (command == "set-admin") {
      const auto* state = absl::c_find(config::kAdminStateNames, request.value("state", ""));
      if (state == config::kAdminStateNames.end())
        return absl::InvalidArgumentError("state: expected up, down, testing or deleted");
      return router_.set_admin(
          name, static_cast<config::AdminState>(state - config::kAdminStateNames.begin()));
    } else {
      return absl::InvalidArgumentError(
          "command: expected show, reload, reoptimize, set-lsp, remove-lsp, set-admin, switch or "
          "subscribe");
    }
    return absl::OkStatus();
  }

  void answer(const Json& request, const io::Reply& reply) {
    router_.set_time(time_now());
    link_.wake();
    if (request["command"] == "show") return show(router_, request, reply);
    if (request["command"] == "subscribe") {
      std::erase_if(subscribers_,
                    [&](const io::Reply& old) { return old.is_gone_or_same_as(reply); });
    }
    const absl::Status status = carry_out(request, reply);
    status.ok() ? reply.result(Json::object()) : reply.error(status);
  }

  void publish(const rsvp::Event& event) {
    if (event.time / std::chrono::seconds(1) != logging_second_) logged_ = 0;
    logging_second_ = event.time / std::chrono::seconds(1);
    if (++logged_ <= kEventsLoggedPerSecond) {
      log::info(event.lsp.empty() ? event.text : event.lsp + ": " + event.text);
    }
    if (subscribers_.empty()) return;
    const Json line{{"event", event_row(event)}};
    std::erase_if(subscribers_,
                  [&](const io::Reply& subscriber) { return !subscriber.push(line); });
  }

  ChangeLog changes_;
  RunningConfig config_;
  const RunDirectory directory_;
  io::Netlink netlink_;
  io::EventLoop loop_;
  Router router_;
  DataplaneLink link_;
  std::optional<OspfClient> ospf_;
  std::optional<ZebraClient> zebra_;
  std::vector<io::Reply> subscribers_;
  int64_t logging_second_ = 0;
  unsigned logged_ = 0;
};

}  // namespace

absl::Status run_daemon(const std::string& path, config::Node node) {
  ASSIGN_OR_RETURN(const PidFile pid_file, PidFile::claim(RunDirectory(node.name).control_pid()));
  ASSIGN_OR_RETURN(io::Netlink netlink, io::Netlink::open());
  return ControlDaemon({path, std::move(node)}, std::move(netlink)).run();
}

}  // namespace swerve::control
