// The Hello message (RFC 3209 5), with the objects of graceful restart (RFC 3473 9).
#include <absl/strings/str_cat.h>

#include "controlplane/neighbors/adjacency.h"

namespace swerve::rsvp {
namespace {

constexpr unsigned kMostSilentTicks = 4;  // RFC 3209 5.3 has 3.5 intervals
constexpr Duration kGreetingTime = 1s;
constexpr Duration kGreetingInterval = 100ms;

}  // namespace

const char* Adjacency::hello_state() const {
  if (!runtime_.settings().hello) return "off";
  if (silence_ == Silence::awaited) return "awaited";
  if (is_recovering()) return "recovering";
  return silence_ == Silence::lost ? "lost" : neighbor_instance_ != 0 ? "up" : "unanswered";
}

bool Adjacency::knows_of_our_restart() const {
  return has_echoed_ || !runtime_.local.restarts_gracefully() ||
         runtime_.scheduler.now() >= met_at_ + kGreetingTime;
}

// A neighbour whose Hellos still come has let the state go on purpose.
bool Adjacency::outlasts_lifetime(const ReceivedState& state) {
  if (!up()) return false;
  const Duration silence = runtime_.scheduler.now() - last_hello_;
  const bool may_return = runtime_.local.channel_on(neighbor.interface) != nullptr ||
                          (restart_ && silence < std::chrono::milliseconds(restart_->restart_ms));
  const bool away = may_return && last_hello_ != Time{} &&
                    silence > std::chrono::milliseconds(state.refresh_ms) * 2;
  has_outlasted_ |= away;
  return away || is_recovering();
}

// Silence is a failure only from a neighbour that has answered before, and only where there is no
// BFD or control channel. With BFD, a silent control plane is one whose data plane still forwards.
void Adjacency::hello_tick() {
  Scheduler& scheduler = runtime_.scheduler;
  const std::optional<Duration> interval = runtime_.settings().hello;
  if (context_.recovery_time && !knows_of_our_restart()) {
    scheduler.after(hello_timer_, kGreetingInterval);
    return send_hello(false);
  }
  scheduler.after(hello_timer_, interval.value_or(1s));
  const config::Interface& link = runtime_.local.interface(neighbor.interface);
  const bool judged = interval && !link.bfd && !link.control_channel;
  const bool link_up = runtime_.local.link(neighbor.interface).up;
  silent_ticks_ = judged && link_up ? silent_ticks_ + 1 : 0;
  if (neighbor_instance_ != 0 && silent_ticks_ >= kMostSilentTicks) {
    runtime_.journal.note("", name() + " answers no Hello");
    silence_ = Silence::lost;
    neighbor_instance_ = 0;
    instance_ = std::max(instance_ + 1, 1U);  // RFC 3209 5.3
  }
  if (!judged && silence_ == Silence::lost) silence_ = Silence::none;
  if (interval && !judged && link_up && neighbor_instance_ != 0 &&
      (restart_ || link.control_channel) &&
      scheduler.now() - last_hello_ > *interval * kMostSilentTicks && silence_ == Silence::none) {
    silence_ = Silence::awaited;
    runtime_.journal.note("", name() + " answers no Hello; its LSPs are kept");
  }
  update(false, "Hello timed out");
  if (interval && link_up) send_hello(false);
}

void Adjacency::send_hello(bool is_ack) {
  wire::Message message{
      .header = {wire::MessageType::hello},
      .hello =
          wire::Hello{is_ack, instance_, silence_ == Silence::awaited ? 0 : neighbor_instance_}};
  if (runtime_.local.restarts_gracefully()) {
    message.restart = {static_cast<uint32_t>(runtime_.settings().restart_time / 1ms),
                       static_cast<uint32_t>(context_.recovery_time.value_or(0s) / 1ms)};
    message.recovery_paths = {.transmits = true, .desires = context_.recovery_time.has_value()};
  }
  Outgoing outgoing = context_.transport.addressed_to(neighbor, message);
  outgoing.envelope.ip.ttl = 1;
  context_.transport.emit(outgoing);
}

void Adjacency::on_hello(const wire::Message& message) {
  const wire::Hello& hello = *message.hello;
  if (hello.source_instance == 0) return runtime_.journal.count(Discard::malformed);
  const bool is_new = hello.source_instance != neighbor_instance_;
  const bool restarted = is_new && neighbor_instance_ != 0;
  const bool was_away = std::exchange(has_outlasted_, false) || silence_ == Silence::awaited;
  if (silence_ == Silence::awaited) {
    silence_ = Silence::none;
    if (!restarted) runtime_.journal.note("", name() + " answers Hello again");
  }
  neighbor_instance_ = hello.source_instance;
  last_hello_ = runtime_.scheduler.now();
  restart_ = runtime_.local.restarts_gracefully() ? message.restart : std::nullopt;
  if (is_new)
    recovers_until_ = last_hello_ + std::chrono::milliseconds(restart_ ? restart_->recovery_ms : 0);
  if (!hello.is_ack) send_hello(true);

  if (restarted)
    runtime_.journal.note(
        "", name() + " has restarted" + (is_recovering() ? ", and kept its tables" : ""));
  if (restarted || was_away) tell(&NeighborListener::on_return);
  if (restarted && is_recovering()) {
    tell(&NeighborListener::on_graceful_restart,
         message.recovery_paths && message.recovery_paths->desires);
  } else if (restarted || was_away) {
    tell(&NeighborListener::on_state_lost);
  }

  // Only an echo of our own instance shows that the neighbour hears us.
  if (hello.destination_instance != instance_) return;
  if (!std::exchange(has_echoed_, true)) tell(&NeighborListener::on_first_echo);
  silent_ticks_ = 0;
  silence_ = Silence::none;
  update(false, "");
}

// A control channel's Hello speaks for all the links behind it.
void Adjacencies::on_hello(const Incoming& incoming, const Neighbor& origin) {
  for (const Neighbor& neighbor :
       incoming.neighbor ? context_.runtime.local.neighbors_behind(incoming.sender(), std::nullopt)
                         : std::vector{origin}) {
    Adjacency* adjacency = with(neighbor);
    if (adjacency == nullptr) return context_.runtime.journal.count(Discard::no_state);
    adjacency->on_hello(incoming.message);
  }
}

}  // namespace swerve::rsvp
