#include "dataplane/daemon/daemon.h"

#include <csignal>
#include <filesystem>

#include <absl/strings/str_cat.h>

#include "common/config/reload.h"
#include "common/io/service_manager.h"
#include "common/log.h"
#include "common/run_directory.h"
#include "common/status.h"
#include "dataplane/daemon/capture_session.h"
#include "dataplane/daemon/control_link.h"
#include "dataplane/daemon/link_follower.h"
#include "dataplane/daemon/lsp_devices.h"
#include "dataplane/daemon/reports.h"
#include "dataplane/daemon/worker_health.h"
#include "dataplane/forward/static_entries.h"
#include "dataplane/ports/carrier_watch.h"

namespace swerve::dataplane {
namespace {

// Leaves the workers' cores to them, unless there are no others.
void avoid_cores(const std::vector<unsigned>& cores) {
  cpu_set_t allowed;
  ::sched_getaffinity(0, sizeof allowed, &allowed);
  for (const unsigned core : cores) CPU_CLR(core, &allowed);
  if (CPU_COUNT(&allowed) != 0) ::sched_setaffinity(0, sizeof allowed, &allowed);
}

class Daemon {
 public:
  Daemon(std::string path, config::Node node) : path_(std::move(path)), node_(std::move(node)) {}

  absl::Status run(const RunDirectory& directory) {
    for (const int signal : {SIGTERM, SIGINT}) loop_.on_signal(signal, [this] { loop_.stop(); });
    avoid_cores(node_.dataplane.cores);
    config::Node with_macs = node_;
    ASSIGN_OR_RETURN(fabric_, Fabric::create(with_macs, directory.path()));
    ASSIGN_OR_RETURN(taps_, Taps::create(with_macs));
    RETURN_IF_ERROR(mirror_linux());
    RETURN_IF_ERROR(apply({}));
    RETURN_IF_ERROR(start_threads());
    RETURN_IF_ERROR(listen(directory));
    log::info(absl::StrCat(node_.name, " is forwarding: ", fabric_->ports.size(), " ports, ",
                           workers_.size(), " workers, ", fabric_->hugepages ? "" : "no ",
                           "hugepages"));
    const io::ServiceManager service(loop_, WorkerHealth(fabric_->quiescence.get()));
    loop_.run();
    ::unlink(directory.dataplane_socket().c_str());
    ::unlink(directory.rings_socket().c_str());
    ::unlink(directory.change_log().c_str());  // the router has stopped, not only restarted
    ::unlink(directory.drained_links().c_str());
    return absl::OkStatus();
  }

 private:
  Tables& tables() { return *fabric_->tables; }

  absl::Status mirror_linux() {
    ASSIGN_OR_RETURN(queries_, io::Netlink::open());
    ASSIGN_OR_RETURN(io::Netlink neighbor_events, io::Netlink::open({RTNLGRP_NEIGH}));
    ASSIGN_OR_RETURN(io::Netlink route_events,
                     io::Netlink::open({RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE, RTNLGRP_LINK,
                                        RTNLGRP_IPV4_IFADDR, RTNLGRP_NEXTHOP}));
    neighbors_.emplace(loop_, tables(), *taps_, std::move(neighbor_events), *queries_, [this] {
      slow_path_->release_held();
      wake_workers();
    });
    routes_.emplace(loop_, tables(), *taps_, std::move(route_events), *queries_);
    slow_path_.emplace(loop_, *fabric_, *taps_, *neighbors_);
    devices_.emplace(loop_, tables(), *routes_, *slow_path_);
    links_.emplace(loop_, node_, tables(), *taps_, *neighbors_);
    return absl::OkStatus();
  }

  absl::Status start_threads() {
    ASSIGN_OR_RETURN(carrier_,
                     CarrierWatch::start(fabric_->ports, tables().guards, [this](InterfaceId link) {
                       fabric_->mailbox_for(index_of(link)).notify();
                       fabric_->main_mailbox.notify();
                     }));
    for (size_t i = 0; i < fabric_->workers.size(); ++i) {
      RETURN_IF_ERROR(workers_.emplace_back(*fabric_, i, node_.dataplane).start());
    }
    mail_.emplace(loop_, fabric_->main_mailbox.doorbell().fd(), [this] { read_mail(); });
    fabric_->main_mailbox.notify();
    reclaim();
    return absl::OkStatus();
  }

  absl::Status listen(const RunDirectory& directory) {
    capture_.emplace(loop_, *fabric_);
    signalled_.emplace(tables());
    signalled_->on_device = std::bind_front(&LspDevices::bind, &*devices_);
    ASSIGN_OR_RETURN(FileDescriptor rings, listen_unix(directory.rings_socket()));
    control_.emplace(loop_, std::move(rings), tables(), *signalled_, *slow_path_, [this] {
      devices_->update_carriers();
      const ProbePlan* probes = tables().probes;
      signalled_->publish_probes();
      if (tables().probes != probes) wake_workers();
      reclaim();
    });
    ASSIGN_OR_RETURN(FileDescriptor api, listen_unix(directory.dataplane_socket()));
    api_.emplace(loop_, std::move(api), std::bind_front(&Daemon::answer, this));
    return absl::OkStatus();
  }

  void wake_workers() {
    for (Fabric::WorkerQueues& worker : fabric_->workers) worker.mailbox.notify();
  }

  void read_mail() {
    fabric_->main_mailbox.doorbell().clear();
    fabric_->main_mailbox.take();
    links_->update();
    if (slow_path_->handle_exceptions()) fabric_->main_mailbox.notify();
    control_->serve();
  }

  // Frees what every worker has been seen to let go of, and starts the wait for the rest.
  void reclaim() {
    rte_rcu_qsbr* quiescence = fabric_->quiescence.get();
    if (in_grace_ != 0 && rte_rcu_qsbr_check(quiescence, grace_token_, false) == 1) {
      tables().reclaimer.release(std::exchange(in_grace_, 0));
    }
    if (in_grace_ == 0 && tables().reclaimer.waiting() != 0) {
      in_grace_ = tables().reclaimer.waiting();
      grace_token_ = rte_rcu_qsbr_start(quiescence);
    }
    reclaim_timer_.within(std::chrono::milliseconds(in_grace_ != 0 ? 1 : 500));
  }

  // Brings what can change at run time from `old` to `node_`.
  absl::Status apply(const config::Node& old) {
    neighbors_->configure(node_.interfaces);
    for (size_t i = 0; i < node_.interfaces.size(); ++i) {
      const std::optional<config::Bfd>& bfd = node_.interfaces[i].bfd;
      BfdSetup setup;
      // A peer stays held for good, since nothing says when the worker has let go of it.
      if (bfd) {
        setup = {*bfd, tables().source_for(interface_at(i), bfd->peer),
                 tables().adjacencies.hold({interface_at(i), bfd->peer})};
      }
      fabric_->port_queues[i].bfd_setups.push(setup);
    }
    wake_workers();
    return replace_static(tables(), old.static_tables, node_.static_tables);
  }

  absl::Status reload() {
    ASSIGN_OR_RETURN(config::Node node, config::reload_node(path_, node_));
    RETURN_IF_ERROR(check_static(tables(), node.static_tables));
    return apply(std::exchange(node_, std::move(node)));
  }

  absl::StatusOr<Json> inspect(const Json& request, const io::Reply& reply) {
    const std::string name = request.value("interface", "");
    std::string known;
    for (size_t i = 0; i < node_.interfaces.size(); ++i) {
      absl::StrAppend(&known, i == 0 ? "" : ", ", node_.interfaces[i].name);
      if (node_.interfaces[i].name != name) continue;
      if (request["command"] == "capture") return capture_->read(i, request, reply);
      return trace_frame(tables(), interface_at(i), request.value("frame", ""));
    }
    return absl::InvalidArgumentError("there is no interface '" + name + "', only " + known);
  }

  void answer(const Json& request, const io::Reply& reply) {
    if (request["command"] == "show") {
      return Reports{node_, *fabric_, workers_, slow_path_->drops}.show(request, reply);
    }
    if (request["command"] == "capture" || request["command"] == "trace") {
      absl::StatusOr<Json> found = inspect(request, reply);
      return found.ok() ? reply.result(*std::move(found)) : reply.error(found.status());
    }
    const absl::Status status =
        request["command"] == "reload"
            ? reload()
            : absl::InvalidArgumentError("command: expected show, reload, capture or trace");
    status.ok() ? reply.result(Json::object()) : reply.error(status);
  }

  const std::string path_;
  config::Node node_;
  io::EventLoop loop_;
  std::unique_ptr<Fabric> fabric_;
  std::unique_ptr<Taps> taps_;
  std::optional<io::Netlink> queries_;
  std::optional<NeighborMirror> neighbors_;
  std::optional<RouteMirror> routes_;
  std::optional<SlowPath> slow_path_;
  std::optional<LspDevices> devices_;
  std::optional<LinkFollower> links_;
  std::optional<SignalledEntries> signalled_;
  std::optional<ControlLink> control_;
  std::optional<CaptureSession> capture_;
  std::optional<io::ApiServer> api_;
  std::optional<io::Watch> mail_;
  io::Timer reclaim_timer_{loop_, [this] { reclaim(); }};
  size_t in_grace_ = 0;
  uint64_t grace_token_ = 0;
  std::unique_ptr<CarrierWatch> carrier_;
  std::deque<Worker> workers_;
};

}  // namespace

absl::Status run_daemon(const std::string& path, config::Node node) {
  const RunDirectory directory(node.name);
  ASSIGN_OR_RETURN(const PidFile pid_file, PidFile::claim(directory.dataplane_pid()));
  absl::Status status = Daemon(path, std::move(node)).run(directory);
  if (absl::IsPermissionDenied(status)) log::error("run it as root, or from its systemd unit");
  std::error_code ignored;
  std::filesystem::remove_all(directory.path() + "/dpdk", ignored);
  return status;
}

}  // namespace swerve::dataplane
