#include "dataplane/worker/link_monitor.h"

#include "dataplane/bfd/datagram.h"
#include "dataplane/forward/headers.h"

namespace swerve::dataplane {
namespace {

// Answering a neighbour's Down takes microseconds, so the repaired traffic goes first.
constexpr std::chrono::microseconds kAnswerDelay{50};

}  // namespace

// The low bits, which make the source port, differ between links (RFC 5881 4).
LinkMonitor::LinkMonitor(Fabric& fabric, size_t port, Transmitter& transmitter)
    : fabric_(fabric),
      link_(interface_at(port)),
      transmitter_(transmitter),
      next_discriminator_(std::random_device()() << 8 | (port + 1)),
      authenticator_(std::random_device()()) {
  authenticator_.use(setup_.bfd.keys);
}

void LinkMonitor::read_mail() {
  fabric_.port_queues[port()].bfd_setups.consume_all(
      [this](const BfdSetup& setup) { apply(setup); });
  if (!session_) return;
  const bool carrier = fabric_.tables->guards.has_carrier(link_);
  const bool reachable = carrier && setup_.ethernet->load() != 0;
  if (reachable == std::exchange(reachable_, reachable)) return;
  if (reachable) {
    session_->send_now();
  } else if (!carrier) {
    session_->path_down();
  }
  publish();
}

void LinkMonitor::apply(const BfdSetup& setup) {
  if (session_ && (setup.ethernet == nullptr || setup.bfd.peer != setup_.bfd.peer)) {
    session_->disable();
    advance(time_now());
    session_.reset();
  }
  setup_ = setup;
  if (session_) {
    session_->set_timers(setup.bfd.timers);
  } else if (setup.ethernet != nullptr) {
    session_.emplace(setup.bfd.timers, next_discriminator_ += 1U << 8);
  }
}

bool LinkMonitor::receive(ByteView frame, DropCounters& drops) {
  if (!session_) return false;
  const std::optional<bfd::Datagram> datagram = bfd::decode_datagram(frame.subspan(kEthernetSize));
  if (!datagram) return false;
  // RFC 5881 3 and 6: the discriminator names the session once there is one, else the address.
  if (datagram->source != setup_.bfd.peer &&
      datagram->packet.your_discriminator != session_->discriminator()) {
    return false;
  }
  const bfd::Time now = time_now();
  bfd::Packet packet = datagram->packet;
  packet.authenticated = false;
  if (datagram->ok() &&
      !authenticator_.accepts(datagram->payload, now, session_->detection_time())) {
    drops.add(Drop::bfd_authentication);
  } else if (!datagram->ok() || session_->receive(packet, now) != bfd::Discard::none) {
    drops.add(Drop::bad_bfd);
  } else if (frame.size() <= kEthernetSize + bfd::kMaxDatagramSize) {
    last_frame_.load(frame);
  }
  if (!failed_ && session_->failure() != bfd::Failure::none) answer_at_ = now + kAnswerDelay;
  publish();
  return true;
}

void LinkMonitor::rehearse(Forwarder& forwarder) {
  if (!session_ || session_->state() != bfd::State::up) return;
  rte_mbuf* frame = last_frame_.get();
  std::optional<bfd::Datagram> datagram =
      bfd::decode_datagram(bytes_of(frame).subspan(kEthernetSize));
  if (!datagram) return;
  forwarder.forward({&frame, 1}, link_);  // it was for us before, so it is again
  forwarder.exceptions.take();
  datagram->packet.state = bfd::State::down;
  datagram->packet.authenticated = false;
  bfd::Session(*session_).receive(datagram->packet, time_now());
  publish();
}

void LinkMonitor::advance(bfd::Time now) {
  while (const std::optional<bfd::Packet> packet = session_->advance(now)) {
    publish();
    send(*packet);
  }
  publish();
}

void LinkMonitor::send(const bfd::Packet& packet) {
  const uint64_t ethernet = setup_.ethernet->load(std::memory_order_relaxed);
  if (ethernet == 0 || !fabric_.tables->guards.has_carrier(link_)) return;
  std::array<uint8_t, kEthernetSize + bfd::kMaxDatagramSize> frame;
  std::memcpy(frame.data(), &ethernet, sizeof ethernet);
  std::copy_n(fabric_.ports[port()].mac().bytes.begin(), 6, &frame[6]);
  store_be16(&frame[kEtherTypeOffset], setup_.source.is_v4() ? kEtherIpv4 : kEtherIpv6);
  const size_t size =
      bfd::encode_datagram(packet, setup_.source, setup_.bfd.peer,
                           std::span(frame).subspan<kEthernetSize>(), &authenticator_);
  if (rte_mbuf* buffer = fabric_.bfd_pool->copy_of({frame.data(), kEthernetSize + size})) {
    transmitter_.send_control(buffer);
  }
}

void LinkMonitor::publish() {
  const bfd::Failure failure = session_->failure();
  if (const bool failed = failure != bfd::Failure::none; failed != failed_) {
    Guards& guards = fabric_.tables->guards;
    if (failed) {
      guards.fail(link_, failure == bfd::Failure::timeout ? ipc::LinkCause::bfd_timeout
                                                          : ipc::LinkCause::bfd_neighbor);
    } else {
      guards.restore(link_, Guards::Detector::bfd);
    }
    failed_ = failed;
    guard_changed_ = true;
  }
  BfdReport& report = fabric_.port_queues[port()].bfd;
  report.state.store(session_->state(), std::memory_order_relaxed);
  report.remote_state.store(session_->remote_state(), std::memory_order_relaxed);
  report.diagnostic.store(session_->diagnostic(), std::memory_order_relaxed);
  report.transmit_interval_us.set(session_->transmit_interval().count());
  report.detection_time_us.set(session_->detection_time().count());
  report.failures.set(session_->failures());
}

}  // namespace swerve::dataplane
