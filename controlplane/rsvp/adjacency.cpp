#include "controlplane/rsvp/adjacency.h"

#include <absl/strings/str_cat.h>

#include "controlplane/rsvp/core.h"
#include "controlplane/rsvp/failure.h"

namespace swerve::rsvp {
namespace {

constexpr unsigned kMostSilentTicks = 4;  // RFC 3209 5.3 has 3.5 intervals
constexpr unsigned kMostDoublings = 5;

}  // namespace

Adjacency::Adjacency(Core& core, const Neighbor& neighbor)
    : neighbor(neighbor),
      core_(core),
      up_(core.local.link(neighbor.interface).up),
      instance_(core.hello_instance) {
  core.agenda.soon(hello_timer_);
}

void Adjacency::on_link(bool flapped) {
  update(flapped, ipc::describe(core_.local.link(neighbor.interface).cause));
  if (core_.local.link(neighbor.interface).up) core_.agenda.soon(hello_timer_);
}

void Adjacency::update(bool flapped, const char* cause) {
  const bool usable = core_.local.link(neighbor.interface).up && !hello_lost_;
  if (up_ && (flapped || !usable)) fail(cause);
  if (up_ || !usable) return;
  up_ = true;
  for (Lsp& lsp : leaving) lsp.touch();
  if (const std::optional<Duration> wait = core_.local.node.rsvp.revert_after) {
    core_.agenda.after(settle_timer_, *wait * (1 << std::max(recent_failures_, 1U)) / 2);
  }
  core_.on_new_possibilities();
}

// RFC 4090 6.5.2: each failure that follows closely on another doubles the wait for reversion.
void Adjacency::fail(const char* cause) {
  const Duration wait = core_.local.node.rsvp.revert_after.value_or(0s);
  if (core_.agenda.now() - last_failure_ > wait * (4 << recent_failures_)) recent_failures_ = 0;
  recent_failures_ = std::min(recent_failures_ + 1, kMostDoublings + 1);
  last_failure_ = core_.agenda.now();
  up_ = stable_ = false;
  settle_timer_.cancel();
  const std::string text = absl::StrCat("link to ", core_.name_of(neighbor.address), ": ", cause);
  for (Lsp& lsp : leaving) lose_next_hop(lsp, text);
  for (auto upstream = arriving.begin(); upstream != arriving.end();)
    lose_previous_hop(*upstream++);
}

void Adjacency::settle() {
  stable_ = true;
  for (Lsp& lsp : leaving) {
    if (lsp.repair) lsp.touch();
  }
}

void Adjacency::repeat_all() {
  for (Lsp& lsp : leaving) core_.transport.repeat(lsp.path_advert);
  for (Upstream& upstream : arriving) core_.transport.repeat(upstream.resv);
}

const char* Adjacency::hello_state() const {
  if (!core_.local.node.rsvp.hello) return "off";
  return hello_lost_ ? "lost" : neighbor_instance_ != 0 ? "up" : "unanswered";
}

// Silence is a failure only from a neighbour that has answered before, and only where there is no
// BFD. With BFD, a silent control plane is one whose data plane still forwards.
void Adjacency::hello_tick() {
  const std::optional<Duration> interval = core_.local.node.rsvp.hello;
  core_.agenda.after(hello_timer_, interval.value_or(1s));
  const bool judged = interval && !core_.local.interface(neighbor.interface).bfd;
  const bool link_up = core_.local.link(neighbor.interface).up;
  silent_ticks_ = judged && link_up ? silent_ticks_ + 1 : 0;
  if (neighbor_instance_ != 0 && silent_ticks_ >= kMostSilentTicks) {
    core_.journal.note("", absl::StrCat(core_.name_of(neighbor.address), " answers no Hello"));
    hello_lost_ = true;
    neighbor_instance_ = 0;
    instance_ = std::max(instance_ + 1, 1U);  // RFC 3209 5.3
  }
  hello_lost_ &= judged;
  update(false, "Hello timed out");
  if (interval && link_up) send_hello(false);
}

void Adjacency::send_hello(bool is_ack) {
  const wire::Message message{.header = {wire::MessageType::hello},
                              .hello = wire::Hello{is_ack, instance_, neighbor_instance_}};
  Outgoing outgoing = core_.transport.addressed_to(neighbor, message);
  outgoing.envelope.ip.ttl = 1;
  core_.transport.emit(outgoing);
}

void Adjacency::on_hello(const wire::Hello& hello) {
  if (hello.source_instance == 0) return core_.journal.count(Discard::malformed);
  const bool restarted = neighbor_instance_ != 0 && hello.source_instance != neighbor_instance_;
  neighbor_instance_ = hello.source_instance;
  if (!hello.is_ack) send_hello(true);
  if (restarted) {
    core_.journal.note("", absl::StrCat(core_.name_of(neighbor.address), " has restarted"));
    repeat_all();
  }
  // Only an echo of our own instance shows that it hears us.
  if (hello.destination_instance != instance_) return;
  silent_ticks_ = 0;
  hello_lost_ = false;
  update(false, "");
}

}  // namespace swerve::rsvp
