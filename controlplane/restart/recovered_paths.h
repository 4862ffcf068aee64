// The Paths that this router had sent before its restart, as the next hops tell them back in
// RecoveryPath messages (RFC 5063 4.5.2).
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/functional/function_ref.h>

#include "controlplane/gmpls/objects.h"

namespace swerve::rsvp {

struct RecoveredPath {
  Label label() const { return *objects.extensions->recovery_label->for_packets(); }

  wire::Session session;
  wire::PathObjects objects;
  Neighbor next_hop;
  Bytes opaque;
};

class RecoveredPaths {
 public:
  using Test = absl::FunctionRef<bool(const RecoveredPath&)>;

  size_t size() const { return own_.size() + passing_.size(); }
  void add_own(RecoveredPath path);
  void add_passing(RecoveredPath path) { passing_[{*path.objects.sender, path.session}] = path; }

  // Of an LSP that starts here. A group's recovery LSP is found under any name.
  const RecoveredPath* find_own(const std::string& name, Test suits) const;
  std::optional<RecoveredPath> claim_own(const std::string& name, Test suits);
  std::vector<RecoveredPath> claim_all_own(Test suits);
  // Of another router's LSP. With no session, it is the only Path of that sender, or the one that
  // `way_out` leads into.
  std::optional<RecoveredPath> claim_passing(const wire::Sender& sender,
                                             const std::optional<wire::Session>& session,
                                             const ipc::Action& way_out);
  // The merge point that an old backup led to through a bypass, and the label that it expects.
  std::optional<std::pair<IpAddress, Label>> merge_point_of(const ipc::Action& backup) const;

 private:
  using ByName = std::multimap<std::string, RecoveredPath>;

  ByName::const_iterator search(const std::string& name, Test suits) const;

  ByName own_;  // a group's under the empty name
  std::map<std::pair<wire::Sender, wire::Session>, RecoveredPath> passing_;
  absl::flat_hash_map<std::pair<InterfaceId, Label>, IpAddress> own_tails_;
};

}  // namespace swerve::rsvp
