#include "controlplane/headend/feeds.h"
#include "controlplane/rsvp/generalized.h"

#include <absl/algorithm/container.h>

namespace swerve::headend {

void Feed::want(const std::vector<IpPrefix>& prefixes) {
  entrance_.want(prefixes);
  touch();
}

void Feed::offer(const void* by, const std::optional<ipc::Forwarding>& way) {
  const auto old = absl::c_find_if(offers_, [&](const auto& offer) { return offer.first == by; });
  if (way) {
    (old != offers_.end() ? *old : offers_.emplace_back()) = std::pair(by, *way);
  } else if (old != offers_.end()) {
    offers_.erase(old);
  }
  work();
}

void Feed::consider(const wire::Session& session) {
  if (!absl::c_linear_search(sessions_, session)) sessions_.push_back(session);
  touch();
}

// RFC 3473 3.1: the upstream label may be used at once, so in a make-before-break it is the newest.
const rsvp::Lsp* Feed::find_carrier() const {
  const rsvp::Lsp* newest = nullptr;
  for (const wire::Session& session : sessions_) {
    for (const std::unique_ptr<rsvp::Lsp>& lsp : core_.lsps.in(session)) {
      if (lsp->is_tail() && lsp->in_label && !lsp->path->extensions().is_protecting() &&
          !lsp->upstreams.empty() &&
          lsp->reverse_forwarding().primary.kind != ipc::ActionKind::none)
        newest = lsp.get();
    }
  }
  return newest;
}

void Feed::work() {
  std::erase_if(sessions_,
                [&](const wire::Session& session) { return core_.lsps.in(session).empty(); });
  const rsvp::Lsp* lsp = find_carrier();
  if (lsp != nullptr && lsp->keeps_inherited_entries()) return;
  if (offers_.empty() &&
      (lsp == nullptr || rsvp::state_of(lsp->path->extensions().admin()) != config::AdminState::up))
    return entrance_.close();
  entrance_.number(id_.take());
  entrance_.open(offers_.empty() ? lsp->reverse_forwarding() : offers_.back().second);
}

void Feeds::configure(const std::vector<config::Feed>& wanted) {
  std::map<std::pair<std::string, IpAddress>, const config::Feed*> by_key;
  for (const config::Feed& feed : wanted) by_key[{feed.lsp, feed.from}] = &feed;
  for (auto feed = feeds_.begin(); feed != feeds_.end();) {
    const bool stays = by_key.contains(feed->first);
    if (!stays) feed->second.withdraw();
    feed = stays ? std::next(feed) : feeds_.erase(feed);
  }
  for (const auto& [key, feed] : by_key)
    feeds_.try_emplace(key, core_, identifiers_).first->second.want(feed->prefixes);
}

Feed* Feeds::find(const std::string& lsp, const IpAddress& from) {
  const auto found = feeds_.find({lsp, from});
  return found != feeds_.end() ? &found->second : nullptr;
}

void Feeds::touch() {
  for (auto& [key, feed] : feeds_) feed.touch();
}

}  // namespace swerve::headend
