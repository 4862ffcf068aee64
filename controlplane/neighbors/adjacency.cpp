#include "controlplane/neighbors/adjacency.h"

#include <absl/strings/str_cat.h>

#include "controlplane/signalling/compose.h"
#include "controlplane/signalling/core.h"
#include "controlplane/signalling/failure.h"

namespace swerve::rsvp {
namespace {

constexpr unsigned kMostSilentTicks = 4;  // RFC 3209 5.3 has 3.5 intervals
constexpr unsigned kMostDoublings = 5;
constexpr Duration kGreetingTime = 1s;
constexpr Duration kGreetingInterval = 100ms;

}  // namespace

Adjacency::Adjacency(Core& core, const Neighbor& neighbor)
    : neighbor(neighbor),
      core_(core),
      up_(core.local.link(neighbor.interface).up),
      instance_(core.hello_instance),
      met_at_(core.scheduler.now()) {
  core.scheduler.soon(hello_timer_);
}

void Adjacency::on_link(bool flapped) {
  update(flapped, ipc::describe(core_.local.link(neighbor.interface).cause));
  if (core_.local.link(neighbor.interface).up) core_.scheduler.soon(hello_timer_);
}

void Adjacency::update(bool flapped, const char* cause) {
  const bool usable = core_.local.link(neighbor.interface).up && !hello_lost_;
  if (up_ && (flapped || !usable)) fail(cause);
  if (up_ || !usable) return;
  up_ = true;
  for (Lsp& lsp : leaving) lsp.touch();
  if (const std::optional<Duration> wait = core_.local.node.rsvp.revert_after) {
    core_.scheduler.after(settle_timer_, *wait * (1 << std::max(recent_failures_, 1U)) / 2);
  }
  core_.on_new_possibilities();
}

// RFC 4090 6.5.2: each failure that follows closely on another doubles the wait for reversion.
void Adjacency::fail(const char* cause) {
  const Duration wait = core_.local.node.rsvp.revert_after.value_or(0s);
  if (core_.scheduler.now() - last_failure_ > wait * (4 << recent_failures_)) recent_failures_ = 0;
  recent_failures_ = std::min(recent_failures_ + 1, kMostDoublings + 1);
  last_failure_ = core_.scheduler.now();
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
  for (Lsp& lsp : leaving) core_.transport.repeat(lsp.sent_path);
  for (Upstream& upstream : arriving) core_.transport.repeat(upstream.resv);
}

const char* Adjacency::hello_state() const {
  if (!core_.local.node.rsvp.hello) return "off";
  if (awaited_ || is_recovering()) return awaited_ ? "awaited" : "recovering";
  return hello_lost_ ? "lost" : neighbor_instance_ != 0 ? "up" : "unanswered";
}

bool Adjacency::knows_of_our_restart() const {
  return has_echoed_ || !core_.local.restarts_gracefully() ||
         core_.scheduler.now() >= met_at_ + kGreetingTime;
}

bool Adjacency::is_recovering() const { return core_.scheduler.now() < recovers_until_; }

// A neighbour whose Hellos still come has let the state go on purpose.
bool Adjacency::outlasts_lifetime(const ReceivedState& state) {
  if (!up_) return false;
  const Duration silence = core_.scheduler.now() - last_hello_;
  const bool has_channel = core_.local.channel_on(neighbor.interface) != nullptr;
  const bool patient =
      has_channel || (restart_ && silence < std::chrono::milliseconds(restart_->restart_ms));
  const bool away =
      patient && last_hello_ != Time{} && silence > std::chrono::milliseconds(state.refresh_ms) * 2;
  excused_ |= away;
  return away || is_recovering();
}

// Silence is a failure only from a neighbour that has answered before, and only where there is no
// BFD or control channel. With BFD, a silent control plane is one whose data plane still forwards.
void Adjacency::hello_tick() {
  const std::optional<Duration> interval = core_.local.node.rsvp.hello;
  if (core_.restart.recovering() && !knows_of_our_restart()) {
    core_.scheduler.after(hello_timer_, kGreetingInterval);
    return send_hello(false);
  }
  core_.scheduler.after(hello_timer_, interval.value_or(1s));
  const config::Interface& link = core_.local.interface(neighbor.interface);
  const bool judged = interval && !link.bfd && !link.control_channel;
  const bool link_up = core_.local.link(neighbor.interface).up;
  silent_ticks_ = judged && link_up ? silent_ticks_ + 1 : 0;
  if (neighbor_instance_ != 0 && silent_ticks_ >= kMostSilentTicks) {
    core_.journal.note("", absl::StrCat(core_.name_of(neighbor.address), " answers no Hello"));
    hello_lost_ = true;
    neighbor_instance_ = 0;
    instance_ = std::max(instance_ + 1, 1U);  // RFC 3209 5.3
  }
  hello_lost_ &= judged;
  if (interval && !judged && link_up && neighbor_instance_ != 0 &&
      (restart_ || link.control_channel) &&
      core_.scheduler.now() - last_hello_ > *interval * kMostSilentTicks &&
      !std::exchange(awaited_, true)) {
    core_.journal.note(
        "", absl::StrCat(core_.name_of(neighbor.address), " answers no Hello; its LSPs are kept"));
  }
  update(false, "Hello timed out");
  if (interval && link_up) send_hello(false);
}

void Adjacency::send_hello(bool is_ack) {
  wire::Message message{.header = {wire::MessageType::hello},
                        .hello = wire::Hello{is_ack, instance_, awaited_ ? 0 : neighbor_instance_}};
  if (core_.local.restarts_gracefully()) {
    const bool recovering = core_.restart.recovering();
    message.restart = {static_cast<uint32_t>(core_.local.node.rsvp.restart_time / 1ms),
                       static_cast<uint32_t>(recovering ? core_.restart.recovery_time() / 1ms : 0)};
    message.recovery_paths = {.transmits = true, .desires = recovering};
  }
  Outgoing outgoing = core_.transport.addressed_to(neighbor, message);
  outgoing.envelope.ip.ttl = 1;
  core_.transport.emit(outgoing);
}

// RFC 3473 9.5.3 and RFC 5063 4.5.1
void Adjacency::help_restart(bool wants_recovery_paths) {
  for (Lsp& lsp : leaving) {
    lsp.helps_next_hop = true;
    lsp.sent_path.wants_answer = true;
    core_.transport.repeat(lsp.sent_path);
  }
  for (Upstream& side : arriving) {
    side.received_path.forget_id();
    side.resv.stop();
    side.awaits_path = true;
    side.resv.wants_answer = side.reserved && wants_recovery_paths;
    if (side.resv.wants_answer) core_.transport.advertise(side.resv, side.hop.address);
  }
}

// RFC 3473 9.4: what was kept has a whole lifetime to be refreshed in.
void Adjacency::extend_lifetimes() {
  for (Lsp& lsp : leaving) {
    if (lsp.received_resv.timer.running()) lsp.received_resv.restart(core_.scheduler);
  }
  for (Upstream& side : arriving) {
    if (!side.cut_off) side.received_path.restart(core_.scheduler);
  }
}

void Adjacency::on_hello(const wire::Message& message) {
  const wire::Hello& hello = *message.hello;
  if (hello.source_instance == 0) return core_.journal.count(Discard::malformed);
  const bool is_new = hello.source_instance != neighbor_instance_;
  const bool restarted = is_new && neighbor_instance_ != 0;
  const bool was_away = awaited_ || excused_;
  if (std::exchange(awaited_, false) && !restarted)
    core_.journal.note("", core_.name_of(neighbor.address) + " answers Hello again");
  excused_ = false;
  neighbor_instance_ = hello.source_instance;
  last_hello_ = core_.scheduler.now();
  restart_ = core_.local.restarts_gracefully() ? message.restart : std::nullopt;
  if (is_new)
    recovers_until_ = last_hello_ + std::chrono::milliseconds(restart_ ? restart_->recovery_ms : 0);
  if (!hello.is_ack) send_hello(true);
  if (restarted) {
    core_.journal.note("", absl::StrCat(core_.name_of(neighbor.address), " has restarted",
                                        is_recovering() ? ", and kept its tables" : ""));
  }
  if (restarted || was_away) extend_lifetimes();
  if (restarted && is_recovering()) {
    help_restart(message.recovery_paths && message.recovery_paths->desires);
  } else if (restarted || was_away) {
    repeat_all();
  }
  // Only an echo of our own instance shows that it hears us.
  if (hello.destination_instance != instance_) return;
  if (!std::exchange(has_echoed_, true)) core_.restart.keep_listening();
  silent_ticks_ = 0;
  hello_lost_ = false;
  update(false, "");
}

}  // namespace swerve::rsvp
