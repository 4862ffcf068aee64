#include "controlplane/restart/recovered_paths.h"

namespace swerve::rsvp {

void RecoveredPaths::add_own(RecoveredPath path) {
  own_tails_[{path.next_hop.interface, path.label()}] = path.session.endpoint;
  // A group's recovery LSP may have the name of any member.
  const wire::Extensions& more = *path.objects.extensions;
  std::string name =
      more.is_protecting() && protected_by(more).size() > 1 ? "" : path.objects.attribute->name;
  own_.emplace(std::move(name), std::move(path));
}

RecoveredPaths::ByName::const_iterator RecoveredPaths::search(const std::string& name,
                                                              Test suits) const {
  for (const std::string& key : {name, std::string()}) {
    for (auto [path, end] = own_.equal_range(key); path != end; ++path) {
      if (suits(path->second)) return path;
    }
  }
  return own_.end();
}

const RecoveredPath* RecoveredPaths::find_own(const std::string& name, Test suits) const {
  const auto found = search(name, suits);
  return found != own_.end() ? &found->second : nullptr;
}

std::optional<RecoveredPath> RecoveredPaths::claim_own(const std::string& name, Test suits) {
  const auto found = search(name, suits);
  if (found == own_.end()) return std::nullopt;
  return std::move(own_.extract(found).mapped());
}

std::vector<RecoveredPath> RecoveredPaths::claim_all_own(Test suits) {
  std::vector<RecoveredPath> claimed;
  for (auto path = own_.begin(); path != own_.end();) {
    const auto one = path++;
    if (suits(one->second)) claimed.push_back(std::move(own_.extract(one).mapped()));
  }
  return claimed;
}

std::optional<RecoveredPath> RecoveredPaths::claim_passing(
    const wire::Sender& sender, const std::optional<wire::Session>& session,
    const ipc::Action& way_out) {
  auto found = passing_.end();
  size_t count = 0;
  for (auto path = passing_.lower_bound({sender, session.value_or(wire::Session())});
       path != passing_.end() && path->first.first == sender &&
       session.value_or(path->first.second) == path->first.second;
       ++path) {
    if (path->second.next_hop.interface == way_out.interface &&
        path->second.label() == outermost_label(way_out))
      return std::move(passing_.extract(path).mapped());
    found = path;
    ++count;
  }
  if (count != 1) return std::nullopt;
  return std::move(passing_.extract(found).mapped());
}

// A bypass is known by its first label, or by its link if it has only one. The label after the
// bypass's is the merge point's.
std::optional<std::pair<IpAddress, Label>> RecoveredPaths::merge_point_of(
    const ipc::Action& backup) const {
  for (const size_t inner : {1, 0}) {
    const auto tail = own_tails_.find(
        std::pair(backup.interface, inner == 1 ? outermost_label(backup) : kImplicitNull));
    if (tail != own_tails_.end())
      return std::pair(tail->second,
                       inner < backup.labels.size() ? backup.labels[inner] : kImplicitNull);
  }
  return std::nullopt;
}

}  // namespace swerve::rsvp
