// This router's side of a graceful restart (RFC 3473 9.5.2, RFC 5063 4.5.2).
//
// The entries of the last control plane go on forwarding. Neighbours say which LSP each belongs to,
// and the LSP then adopts it. What nobody has claimed goes when the recovery time is over.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>

#include "controlplane/lsp/lsp.h"

namespace swerve::rsvp {

// The memo of a transit router's upstream label. Other entries may lead the same way.
inline constexpr uint64_t kReverseMemo = 1;

// A Path that we had sent, as the next hop has told it back to us.
struct RecoveredPath {
  wire::Session session;
  wire::PathObjects objects;
  Neighbor next_hop;
  Bytes opaque;
};

class Restart {
 public:
  explicit Restart(Core& core) : core_(core) {}

  void inherit(const ipc::Entry& entry);
  void begin();
  // The inherited entries have gone with their data plane.
  void abandon();

  bool recovering() const { return end_.running(); }
  // True until the neighbours seem to have told all that they know.
  bool listening() const { return quiet_.running(); }
  Duration recovery_time() const;
  void keep_listening();

  // True if it has put a backup's Path aside, until the LSP that it may merge into has had time to
  // come.
  bool defers(const Incoming& path);
  // Gives the LSP the entry of this label, if that is still unclaimed and leads the same way.
  void adopt_label(Lsp& lsp, Label label);
  std::optional<Neighbor> next_hop_of(Label label) const;
  // For a head-end, which had the first of these in a tunnel's entry, or had none.
  void adopt_at_head(Lsp& lsp, const ipc::Forwarding& forwarding,
                     std::optional<Label> upstream_label);
  void adopt_reverse_label(Lsp& lsp, Label label);
  // Rebuilds an LSP whose link has failed meanwhile. False if it must wait to hear of its bypass.
  bool resume_repair(Lsp& lsp);

  void on_recovery_path(const Incoming& incoming);
  const ipc::Entry* tunnel_with(uint64_t memo, uint64_t mask) const;
  std::optional<RecoveredPath> claim_path(const std::string& name,
                                          absl::FunctionRef<bool(const RecoveredPath&)> suits);
  const RecoveredPath* find_path(const std::string& name,
                                 absl::FunctionRef<bool(const RecoveredPath&)> suits) const;
  // The recovery LSP of a group is named after any of its members, so it is kept under this.
  static constexpr const char* kGroupName = "";
  // The same for another router's LSP. With no session, it is the only one of that sender, or the
  // one that `way_out` leads into.
  std::optional<RecoveredPath> claim_passing_path(const wire::Sender& sender,
                                                  const std::optional<wire::Session>& session,
                                                  const ipc::Action& way_out);
  // Removes what leads into a tunnel that is about to change hands, except for `kept`.
  void disinherit(ipc::TunnelIndex tunnel, const std::vector<IpPrefix>& kept);
  // The 1+1 selector that an unclaimed entry of a recovery LSP depends on, by its label or by its
  // discriminator. Null if there is none.
  const ipc::Entry* selector_in_use(Label label) const;
  const ipc::Entry* selector_in_use(uint32_t discriminator) const;
  size_t unclaimed() const { return entries_.size(); }

  std::function<void(const std::string& name)> on_own_path;

 private:
  using Key = std::tuple<ipc::Table, uint32_t, IpPrefix, ipc::DeviceName>;
  using Way = std::pair<InterfaceId, Label>;

  static Key key_of(const ipc::Entry& entry);
  std::optional<ipc::Forwarding> claim_label(Label label);
  std::optional<std::pair<IpAddress, Label>> merge_point_of(const ipc::Action& backup) const;
  void tear_down_unclaimed(absl::FunctionRef<bool(const RecoveredPath&)> is_due);
  void stop_listening();
  void finish();

  Core& core_;
  std::map<Key, ipc::Entry> entries_;
  std::multimap<ipc::TunnelIndex, Key> prefixes_;
  std::map<uint64_t, Key> tunnels_;  // by memo
  std::map<Label, ipc::Entry> selectors_;
  std::map<uint32_t, Label> selectors_by_discriminator_;
  std::multimap<Label, Key> selected_;  // the entries of recovery LSPs, by their selectors
  absl::flat_hash_map<Way, Label> labels_by_way_out_;
  std::multimap<std::string, RecoveredPath> own_paths_;
  std::map<std::pair<wire::Sender, wire::Session>, RecoveredPath> passing_paths_;
  absl::flat_hash_map<Way, IpAddress> own_tails_;
  std::vector<Incoming> deferred_;
  Timer quiet_{[this] { stop_listening(); }};
  Timer end_{[this] { finish(); }};
};

}  // namespace swerve::rsvp
