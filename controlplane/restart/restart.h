// This router's side of a graceful restart (RFC 3473 9.5.2, RFC 5063 4.5.2).
//
// The entries of the last control plane go on forwarding. Neighbours say which LSP each belongs to,
// and the LSP then adopts it. What nobody has claimed goes when the recovery time is over.
#pragma once

#include "controlplane/restart/inherited.h"
#include "controlplane/signalling/received/from_upstream.h"

namespace swerve::rsvp {

class RecoveredPathListener {
 public:
  virtual ~RecoveredPathListener() = default;
  // A next hop has told back the Path of an LSP of this name that starts here.
  virtual void on_own_path(const std::string& name) = 0;
};

class Restart : public Feature, public NeighborListener {
 public:
  struct Services {
    Runtime& runtime;
    te::DatabaseRef database;
    LabelPool& labels;
    Installer& installer;
    Transport& transport;
    Adjacencies& adjacencies;
    const LspTable& lsps;
    Outbox& outbox;
    Failures& failures;
    FromUpstream& from_upstream;
    const RestartHelper& helper;
  };

  explicit Restart(const Services& services) : services_(services), runtime_(services.runtime) {}

  void set_listener(RecoveredPathListener& listener) { listener_ = &listener; }
  void inherit(const ipc::Entry& entry);
  void begin();
  // The inherited entries have gone with their data plane.
  void abandon();
  bool recovering() const { return phase_ != RestartPhase::over; }
  bool listening() const { return phase_ == RestartPhase::listening; }
  const InheritedEntries& entries() const { return services_.installer.inherited; }
  RecoveredPaths& paths() { return paths_; }

  // adoption.cpp. Gives the LSP the entry of this label, if that is unclaimed and leads the same
  // way.
  void adopt_label(Lsp& lsp, Label label);
  // For an LSP whose old entry is not under a label of its own, such as a head-end's.
  void adopt_forwarding(Lsp& lsp, const ipc::Forwarding& forwarding);
  void adopt_upstream_label(Lsp& lsp, const std::optional<Label>& label);
  void extend(Lsp& lsp) override;
  std::optional<Refusal> check_path(Incoming& incoming) override;
  void amend_next_hop(const Incoming& incoming, PathState& path, Neighbor& next_hop) const override;
  void on_new_side(Upstream& side, const Incoming& incoming) override;

  // recovery_path.cpp
  bool receive(const Incoming& incoming) override;

  bool admits(const Incoming& incoming) override;
  bool defers_path(const Incoming& path) override;
  bool expects_more_paths() const override { return recovering(); }
  void on_first_echo(Adjacency&) override { keep_listening(); }

 private:
  void keep_listening();
  void stop_listening();
  void tear_down_unclaimed(RecoveredPaths::Test is_due);
  void finish();

  const Services services_;
  Runtime& runtime_;
  RecoveredPathListener* listener_ = nullptr;
  RestartPhase phase_ = RestartPhase::over;
  RecoveredPaths paths_;
  const Inherited::Services for_lsps_{phase_, paths_, services_.database, services_.failures};
  std::vector<Incoming> deferred_;
  Timer quiet_{[this] { stop_listening(); }};
  Timer end_{[this] { finish(); }};
};

}  // namespace swerve::rsvp
