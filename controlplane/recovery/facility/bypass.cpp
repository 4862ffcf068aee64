#include "controlplane/recovery/facility/bypass.h"

#include <absl/algorithm/container.h>

#include "controlplane/rsvp/recorded_route.h"

namespace swerve::recovery {
namespace {

// Long enough for the PathTear of its last LSP to get through, and for a replacement to come.
constexpr Duration kIdleLife = std::chrono::seconds(5);
// So that LSPs which come in a stream cost a few make-before-breaks, and not one each.
constexpr Duration kResizeInterval = std::chrono::milliseconds(100);

}  // namespace

Seat::~Seat() {
  if (bypass != nullptr) bypass->remove(*this);
}

Bypass::Bypass(rsvp::Core& core, headend::Identifiers& identifiers, headend::TunnelSpec spec,
               InterfaceId protects, std::function<void(Bypass&)> unused)
    : core_(core),
      protects_(protects),
      unused_(std::move(unused)),
      tunnel_(core, identifiers, std::move(spec), work_) {}

Bypass::~Bypass() {
  while (!admitted_.empty()) remove(admitted_.front());
  while (!waiting_.empty()) remove(waiting_.front());
}

Bandwidth Bypass::granted() const {
  return tunnel_.carrier() != nullptr ? tunnel_.carrier()->path->bandwidth() : Bandwidth{};
}

bool Bypass::has_room_for(Bandwidth bandwidth) const {
  return manual() ? used_ + bandwidth <= granted() : !full_;
}

void Bypass::add(Seat& seat) {
  seat.bypass = this;
  idle_.cancel();
  seat.admitted = manual() || seat.bandwidth == Bandwidth{};
  (seat.admitted ? admitted_ : waiting_).push_back(seat);
  if (seat.admitted) {
    used_ += seat.bandwidth;
  } else {
    core_.agenda.soon(work_);
  }
}

void Bypass::set_in_use(Seat& seat, bool in_use) {
  if (in_use == std::exchange(seat.in_use, in_use)) return;
  in_use_ += in_use ? 1 : -1;
  if (in_use_ <= 1) tunnel_.wake();
}

void Bypass::share(wire::BackupInformation information) {
  tunnel_.serve({[this, information = std::move(information)](wire::Extensions& path) {
    path.backup = information;
    path.backup->standby = in_use_ == 0;
  }});
}

void Bypass::remove(Seat& seat) {
  set_in_use(seat, false);
  if (std::exchange(seat.admitted, false)) {
    used_ -= seat.bandwidth;
    full_ = false;
  }
  seat.hook.unlink();
  seat.bypass = nullptr;
  seat.lsp.touch();
  core_.agenda.soon(work_);
}

std::vector<IpAddress> Bypass::routers() const {
  std::vector<IpAddress> routers;
  const rsvp::Lsp* lsp = tunnel_.carrier();
  for (const auto& hop :
       rsvp::hops_of(lsp != nullptr ? lsp->route_onward() : nullptr, *core_.database)) {
    routers.push_back(hop.router);
  }
  if (!routers.empty()) return routers;
  for (const wire::Subobject& hop : tunnel_.path()) {
    routers.push_back(core_.database->router_id_of(hop.address()));
  }
  return routers;
}

bool Bypass::passes(const IpAddress& router) const {
  return absl::c_linear_search(routers(), core_.database->router_id_of(router));
}

void Bypass::work() {
  if (!manual() && admitted_.empty() && waiting_.empty()) {
    return core_.agenda.by(idle_, core_.agenda.now() + kIdleLife);
  }
  admit_waiting();
  if (!manual()) resize();

  const rsvp::Lsp* lsp = tunnel_.carrier();
  ipc::Action entrance = lsp != nullptr && !lsp->repair ? lsp->forwarding().primary : ipc::Action();
  if (entrance.interface == protects_) entrance = {};
  // Once given up, it stays so through its retries, and the LSPs keep their lesser backups.
  const bool served = lsp != nullptr && waiting_.empty();
  const bool hopeless = !served && (hopeless_ || (tunnel_.stuck() && batch_ <= 1) ||
                                    (tunnel_.stuck() && waiting_.empty()));
  if (entrance == entrance_ && hopeless == hopeless_) return;
  entrance_ = entrance;
  hopeless_ = hopeless;
  for (const Seat& seat : admitted_) seat.lsp.touch();
  for (const Seat& seat : waiting_) seat.lsp.touch();
  if (manual()) core_.on_new_possibilities();
}

void Bypass::admit_waiting() {
  // The tunnel's rate went through a float, which may have rounded it down a little.
  const Bandwidth limit = granted();
  const auto fits = [&](Bandwidth total) {
    return total <= limit || wire::Rate::of(total) == wire::Rate::of(limit);
  };
  while (!fits(used_) && !admitted_.empty()) {
    Seat& seat = admitted_.back();
    if (manual()) {
      remove(seat);
      continue;
    }
    seat.admitted = full_ = false;
    used_ -= seat.bandwidth;
    admitted_.pop_back();
    waiting_.push_front(seat);
    seat.lsp.touch();
  }
  while (!waiting_.empty() && fits(used_ + waiting_.front().bandwidth)) {
    Seat& seat = waiting_.front();
    waiting_.pop_front();
    admitted_.push_back(seat);
    seat.admitted = true;
    used_ += seat.bandwidth;
    seat.lsp.touch();
    hopeless_ = false;
    if (batch_ != SIZE_MAX) ++batch_;
  }
}

// It grows by make-before-break. When the network refuses, it asks for half as many more LSPs, and
// when not even one more fits it is full, and the rest go to another bypass.
void Bypass::resize() {
  if (tunnel_.signalling()) return;
  if (!tunnel_.stuck() && core_.agenda.now() < next_resize_)
    return core_.agenda.by(work_, next_resize_);
  if (tunnel_.stuck() && !waiting_.empty()) {
    const size_t asked = std::min(batch_, waiting_.size());
    batch_ = std::max<size_t>(asked / 2, 1);
    if (asked == 1 && !admitted_.empty()) {
      while (!waiting_.empty()) remove(waiting_.front());
      full_ = true;
    } else if (asked == 1) {
      // The smallest has the best chance.
      waiting_.sort([](const Seat& a, const Seat& b) { return a.bandwidth < b.bandwidth; });
    }
  }
  headend::TunnelSpec spec = tunnel_.spec();
  spec.request.bandwidth = used_;
  size_t count = 0;
  for (auto seat = waiting_.begin(); seat != waiting_.end() && count++ < batch_; ++seat) {
    spec.request.bandwidth += seat->bandwidth;
  }
  if (spec != tunnel_.spec()) next_resize_ = core_.agenda.now() + kResizeInterval;
  tunnel_.change(std::move(spec));
}

}  // namespace swerve::recovery
