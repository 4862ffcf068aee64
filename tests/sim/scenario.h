// A simulated network, addressed by names, for tests that tell a story.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/io/json.h"
#include "controlplane/recovery/facility/facility.h"
#include "controlplane/recovery/segment/segments.h"
#include "sim/network.h"

namespace swerve::sim {

inline const std::string kThreeWays =
    "a-b{colors: [red], srlgs: [7], bandwidth: 1G} b-z a-c{metric: 20, colors: [red, gold]} "
    "c-z{colors: [gold]} a-d{metric: 30} d-z";
inline const std::string kTwoWays = "a-b b-c c-d b-e{metric: 15} e-d{metric: 15}";

using namespace std::chrono_literals;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::SizeIs;
using wire::MessageType;

struct Seen {
  std::string from;
  std::string to;
  rsvp::Time time;
  size_t labels = 0;
  wire::IpHeader ip;
  wire::Message message;
  size_t objects = 0;
};

class Scenario {
 public:
  // `links` is like "a-b b-c{metric: 5}", and `rest` is more of a network file.
  explicit Scenario(const std::string& links, const std::string& rest = "", uint64_t seed = 1);
  Scenario(config::Network blueprint, uint64_t seed);
  ~Scenario();

  Network* operator->() { return network_.get(); }
  Network& operator*() { return *network_; }
  size_t index(const std::string& router) const;
  size_t link(const std::string& a, const std::string& b) const;
  Router& router(const std::string& name) { return *network_->node(index(name)).router; }
  IpAddress id(const std::string& router) const {
    return network_->node(index(router)).config.router_id;
  }
  // The router's address on its link to the neighbour.
  IpAddress address(const std::string& router, const std::string& neighbor) const;
  InterfaceId interface(const std::string& router, const std::string& neighbor) const;

  // Adds or changes an LSP, given as an item of `lsps` without its braces, and waits a second.
  void signal(const std::string& item, Duration wait = 1s);
  void remove(const std::string& lsp, Duration wait = 1s);
  void run(Duration duration) { network_->run(duration); }
  void command(const std::string& router, const std::string& lsp, recovery::SwitchCommand order,
               Duration wait = 100ms);
  // Checks after every step that the LSP delivers at its tail, and back if it is bidirectional.
  void run_without_loss(const std::string& lsp, Duration duration);
  void fail(const std::string& a, const std::string& b) { network_->set_link(link(a, b), false); }
  void restore(const std::string& a, const std::string& b) { network_->set_link(link(a, b), true); }

  // "a b c", or "a b: link-down".
  std::string route(const std::string& lsp);
  std::string route_reverse(const std::string& lsp);
  const headend::Tunnel& tunnel(const std::string& lsp);
  // Its row of `show lsp` at the head-end.
  Json shown(const std::string& lsp);
  std::vector<const rsvp::Lsp*> states(const std::string& router, const std::string& name);
  // The RRO flags of each router but the tail, as the head-end has them.
  std::vector<int> flags(const std::string& lsp);
  // Those that are up, each as the routers after this one.
  std::vector<std::string> bypasses(const std::string& router);
  std::string detour(const std::string& router, const std::string& lsp);
  uint64_t reserved(const std::string& router, const std::string& neighbor);
  // The recovery LSP of that name that starts at the router, or null.
  const rsvp::Lsp* recovery_at(const std::string& router, const std::string& lsp);
  uint64_t discards(const std::string& router, rsvp::Discard reason);
  // Its state and its history at every router, for the message of a failed test.
  std::string describe(const std::string& lsp);
  // Whatever state is left anywhere, in words.
  std::vector<std::string> leftovers();

  // The messages of one type on one link since forget(). With a name, only the Paths that have it.
  std::vector<Seen> sent(const std::string& from, const std::string& to, MessageType type,
                         const std::string& name = "") const;
  std::vector<wire::Error> errors(const std::string& from, const std::string& to,
                                  MessageType type = MessageType::path_err) const;
  void forget() { seen_.clear(); }
  // As though `from` had sent it.
  void send(const std::string& from, const std::string& to, const wire::Message& message);
  void send_bytes(const std::string& from, const std::string& to, ByteView rsvp);

  bool recording = true;
  // Sees each RSVP message before it is sent. False loses it.
  std::function<bool(const Seen&)> filter;
  std::function<bool(const std::string& from, const std::string& to)> loses_probes;

 private:
  size_t head_of(const std::string& lsp) const;
  std::string names(const std::vector<IpAddress>& routers, const std::string& at);
  bool observe(size_t from, size_t to, const Bytes& frame);

  std::string topology_;
  std::unique_ptr<Network> network_;
  std::vector<Seen> seen_;
};

// The Path that `from` would send to its neighbour `to` for an LSP that ends at `tail`.
wire::Message foreign_path(Scenario& net, const std::string& from, const std::string& to,
                           const std::string& tail);
// The Resv with which the receiver of this Path would answer it.
wire::Message foreign_resv(Scenario& net, const Seen& path, Label label);

// Leaves LSPs on their backups, so that a test can watch them there.
inline const std::string kNoReversion =
    "defaults: {rsvp: {reroute-after: never, revert-after: never, reoptimize: never}}\n";

}  // namespace swerve::sim
