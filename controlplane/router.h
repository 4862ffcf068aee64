// The whole protocol, with no I/O and no clock. It takes packets, events from the data plane and
// the time, and yields packets, table commands and its next deadline.
#pragma once

#include "controlplane/headend/feeds.h"
#include "controlplane/headend/ingress.h"
#include "controlplane/recovery/facility/bypass_pool.h"
#include "controlplane/recovery/segment/segments.h"

namespace swerve {

class Router {
 public:
  Router(config::Node node, uint64_t seed, rsvp::RouteLookup ip_route);
  ~Router();

  // Call it before each of the inputs below.
  void set_time(rsvp::Time now) { core_.scheduler.set_time(now); }
  // RSVP, or an echo request.
  void receive(const ipc::Packet& packet);
  // Nothing is signalled until a data plane has sent `synchronised`.
  void on_event(const ipc::Event& event);
  void on_dataplane_lost();
  // Only what differs is touched. The interfaces must be the same ones.
  void configure(config::Node node);
  void set_lsp(config::Lsp lsp);
  bool remove_lsp(const std::string& name);
  void set_database(std::shared_ptr<const te::Database> database);
  // Every tunnel if the name is empty. False if there is no such LSP or bypass.
  bool reoptimize(const std::string& name);

  // At its head-end, or for a GMPLS LSP at any of its routers.
  absl::Status set_admin(const std::string& name, config::AdminState state);

  // Does up to `most` steps of the work that is due.
  void run(size_t most = SIZE_MAX);
  std::optional<rsvp::Time> deadline() const {
    return connected_ ? core_.scheduler.next() : std::nullopt;
  }
  std::deque<ipc::Command>& commands() { return core_.installer.commands; }
  std::deque<ipc::Packet>& packets() { return core_.transport.packets; }

  bool connected() const { return connected_; }
  rsvp::Core& core() { return core_; }
  recovery::BypassPool& bypasses() { return bypasses_; }
  const std::map<std::string, headend::Ingress>& ingresses() const { return ingresses_; }

  recovery::Segments& segments() { return segments_; }
  headend::Feeds& reverse_traffic() { return reverse_traffic_; }

 private:
  using Ingresses = std::map<std::string, headend::Ingress>;

  void forget_deleted();
  void on_link(const ipc::LinkState& link);
  void touch_everything();
  void choose_protector(rsvp::Lsp& lsp);

  rsvp::Core core_;
  headend::Identifiers identifiers_{core_.scheduler};
  recovery::BypassPool bypasses_{core_, identifiers_};
  headend::Feeds reverse_traffic_{core_, identifiers_};
  recovery::Segments segments_{core_, identifiers_, reverse_traffic_};
  Ingresses ingresses_;
  std::list<Ingresses::node_type> being_deleted_;
  rsvp::Timer one_deleted_{[this] { forget_deleted(); }};
  bool connected_ = false;
};

}  // namespace swerve
