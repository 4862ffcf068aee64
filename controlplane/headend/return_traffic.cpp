#include "controlplane/headend/return_traffic.h"
#include "controlplane/rsvp/generalized.h"

#include <absl/algorithm/container.h>

namespace swerve::headend {

void ReturnTraffic::want(const std::vector<IpPrefix>& prefixes) {
  entrance_.want(prefixes);
  touch();
}

void ReturnTraffic::consider(const wire::Session& session) {
  if (!absl::c_linear_search(sessions_, session)) sessions_.push_back(session);
  touch();
}

// RFC 3473 3.1: the upstream label may be used at once, so in a make-before-break it is the newest.
const rsvp::Lsp* ReturnTraffic::find_carrier() const {
  const rsvp::Lsp* newest = nullptr;
  for (const wire::Session& session : sessions_) {
    for (const std::unique_ptr<rsvp::Lsp>& lsp : core_.lsps.in(session)) {
      if (lsp->is_tail() && lsp->in_label && !lsp->upstreams.empty() &&
          lsp->reverse_forwarding().primary.kind != ipc::ActionKind::none)
        newest = lsp.get();
    }
  }
  return newest;
}

void ReturnTraffic::work() {
  std::erase_if(sessions_,
                [&](const wire::Session& session) { return core_.lsps.in(session).empty(); });
  const rsvp::Lsp* lsp = find_carrier();
  if (lsp == nullptr || rsvp::state_of(lsp->path->extensions().admin()) != config::AdminState::up)
    return entrance_.close();
  entrance_.number(id_.take());
  entrance_.open(lsp->reverse_forwarding());
}

}  // namespace swerve::headend
