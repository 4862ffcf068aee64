#include "dataplane/worker/worker.h"

#include <rte_lcore.h>
#include <sys/prctl.h>

#include <absl/strings/str_cat.h>

#include "dataplane/forward/headers.h"

namespace swerve::dataplane {
namespace {

using namespace std::chrono_literals;

// Waking the main thread takes microseconds, so the repaired traffic goes first.
constexpr bfd::Time kNewsDelay = 200us;
constexpr bfd::Time kRehearsalPeriod = 250us;
constexpr unsigned kRoundsBeforeSleep = 16;
constexpr size_t kBurstsInAQueue = DpdkPort::kDescriptors / kBurst;

std::vector<uint8_t> vlans_of(const Fabric& fabric, size_t parent) {
  std::vector<uint8_t> by_vlan(KernelPort::kVlanId + 1);
  bool tagged = false;
  for (size_t i = 0; i < fabric.parents.size(); ++i) {
    if (fabric.parents[i] != parent) continue;
    by_vlan[fabric.tables->interfaces[i].vlan] = i + 1;
    tagged |= fabric.tables->interfaces[i].vlan != 0;
  }
  return tagged ? by_vlan : std::vector<uint8_t>();
}

}  // namespace

Worker::Worker(Fabric& fabric, size_t index, const config::Dataplane& config)
    : fabric_(fabric),
      index_(index),
      config_(config),
      spreads_(fabric.workers.size() > 1 &&
               (config.spread ? config.spread == config::Spread::label
                              : fabric.workers.size() > fabric.ports.size())),
      mailbox_(fabric.workers[index].mailbox),
      forwarder_(*fabric.tables, index),
      punter_(fabric, forwarder_.drops),
      received_(fabric.ports.size()),
      for_others_(fabric.workers.size()),
      wakers_{{mailbox_.doorbell().fd(), POLLIN, 0}} {
  forwarder_.duplicate = [this](const rte_mbuf* packet) {
    return fabric_.received_pool->copy_of(bytes_of(packet));
  };
  for (size_t i = 0; i < fabric.ports.size(); ++i) {
    const Port& port = fabric.ports[i];
    const bool owns = fabric.owner_of(i) == index;
    transmitters_.emplace_back(fabric, index, i, forwarder_.drops);
    monitor_of_.push_back(owns ? &monitors_.emplace_back(fabric, i, transmitters_.back())
                               : nullptr);
    if (fabric.parents[i] != i || (!owns && !port.every_worker_receives())) continue;
    sources_.push_back({&port, interface_at(i),
                        static_cast<uint16_t>(port.every_worker_receives() ? index : 0),
                        vlans_of(fabric, i)});
    must_poll_ |= port.dpdk != nullptr;
    if (!port.kernel) continue;
    for (const int fd : port.kernel->fds()) wakers_.push_back({fd, POLLIN, 0});
  }
}

absl::Status Worker::start() {
  thread_ = std::thread([this] { run(); });
  ::pthread_setname_np(thread_.native_handle(), absl::StrCat("worker", index_).c_str());
  if (config_.cores.empty()) return absl::OkStatus();
  cpu_set_t core;
  CPU_ZERO(&core);
  CPU_SET(config_.cores[index_], &core);
  if (::pthread_setaffinity_np(thread_.native_handle(), sizeof core, &core) == 0) return {};
  return absl::NotFoundError(
      absl::StrCat("dataplane.cores: core ", config_.cores[index_], " is not available here"));
}

Worker::~Worker() {
  stopping_ = true;
  mailbox_.notify();
  if (thread_.joinable()) thread_.join();
}

void Worker::run() {
  rte_thread_register();  // for a cache of buffers
  ::prctl(PR_SET_TIMERSLACK, 1000);
  rte_rcu_qsbr* quiescence = fabric_.quiescence.get();
  rte_rcu_qsbr_thread_register(quiescence, index_);
  rte_rcu_qsbr_thread_online(quiescence, index_);
  for (bool more_mail = true; !stopping_.load(std::memory_order_relaxed);) {
    ++forwarder_.round;
    size_t packets = 0;
    for (const Source& source : sources_) packets += poll(source);
    if (mailbox_.take() || more_mail) more_mail = read_mail();
    if (deadline_ != bfd::Time::max()) {
      if (const bfd::Time now = time_now(); now >= deadline_) run_timers(now);
    }
    rte_rcu_qsbr_quiescent(quiescence, index_);
    if (packets != 0 || more_mail) {
      idle_rounds_ = 0;
    } else if (config_.idle == config::IdleMode::sleep && ++idle_rounds_ >= kRoundsBeforeSleep) {
      rte_rcu_qsbr_thread_offline(quiescence, index_);
      sleep();
      rte_rcu_qsbr_thread_online(quiescence, index_);
    }
  }
  rte_rcu_qsbr_thread_offline(quiescence, index_);
}

size_t Worker::poll(const Source& source) {
  std::array<rte_mbuf*, kBurst> room;
  const std::span<rte_mbuf*> packets = source.port->receive(source.queue, room, forwarder_.drops);
  if (packets.empty()) return 0;
  source.by_vlan.empty() ? take_in(packets, source.interface) : sort_by_vlan(source, packets);
  flush();
  return packets.size();
}

inline void Worker::take_in(std::span<rte_mbuf*> packets, InterfaceId interface) {
  received_[index_of(interface)].add(packets.size());
  if (Wiretap* tap = fabric_.wiretap.load(std::memory_order_acquire)) [[unlikely]]
    tap->see(index_, index_of(interface), packets);
  // A customer's labels are dropped here, and not handed round.
  const bool spreads = spreads_ && !fabric_.tables->interfaces[index_of(interface)].customer;
  forwarder_.forward(spreads ? keep_own_labels(packets, interface) : packets, interface);
}

void Worker::sort_by_vlan(const Source& source, std::span<rte_mbuf*> packets) {
  std::array<uint8_t, kBurst> owners;
  for (size_t i = 0; i < packets.size(); ++i)
    owners[i] = source.by_vlan[source.port->take_vlan(packets[i])];
  for (size_t first = 0, end = 0; first < packets.size(); first = end) {
    while (end < packets.size() && owners[end] == owners[first]) ++end;
    const std::span<rte_mbuf*> run = packets.subspan(first, end - first);
    if (owners[first] != 0) {
      take_in(run, interface_at(owners[first] - 1));
    } else {
      forwarder_.drops.add(Drop::unknown_vlan, run.size());
      free_packets(run);
    }
  }
}

// A label always goes to the same worker, which keeps its packets in order.
std::span<rte_mbuf*> Worker::keep_own_labels(std::span<rte_mbuf*> packets, InterfaceId interface) {
  size_t kept = 0;
  for (rte_mbuf* packet : packets) {
    const uint8_t* frame = frame_of(packet);
    const uint32_t hash = (load_be32(frame + kEthernetSize) >> lse::kLabelShift) * 0x9e3779b1U;
    const size_t worker = uint64_t{hash} * for_others_.size() >> 32;
    if (load_be16(frame + kEtherTypeOffset) != kEtherMpls || worker == index_) {
      packets[kept++] = packet;
    } else {
      Note{interface}.attach_to(packet);
      for_others_[worker].add(packet);
    }
  }
  for (size_t worker = 0; worker < for_others_.size(); ++worker) {
    if (for_others_[worker].size != 0) hand_over(worker, for_others_[worker].take());
  }
  return packets.first(kept);
}

void Worker::hand_over(size_t worker, std::span<rte_mbuf*> packets) {
  const std::span<rte_mbuf*> left = packets.subspan(fabric_.workers[worker].inbox.add(packets));
  fabric_.workers[worker].mailbox.notify();
  forwarder_.drops.add(Drop::worker_queue_full, left.size());
  free_packets(left);
}

void Worker::flush() {
  if (forwarder_.exceptions.size != 0) [[unlikely]]
    flush_exceptions();
  for (uint64_t used = std::exchange(forwarder_.ports_used, 0); used != 0; used &= used - 1) {
    const size_t port = std::countr_zero(used);
    transmitters_[port].send_data(forwarder_.out[port].take());
  }
  free_packets(forwarder_.dropped.take());
  if (forwarder_.selection_changed) [[unlikely]] {
    forwarder_.selection_changed = false;
    tell_main_at_ = std::min(tell_main_at_, time_now() + kNewsDelay);
    reschedule();
  }
}

void Worker::flush_exceptions() {
  const bfd::Time now = time_now();
  bool punted = false;
  for (rte_mbuf* packet : forwarder_.exceptions.take()) {
    if (Note note = Note::of(packet); note.exception == Exception::bfd) {
      const size_t port = index_of(note.interface);
      if (fabric_.owner_of(port) != index_) {
        hand_over(fabric_.owner_of(port), {&packet, 1});
        continue;
      }
      if (monitor_of_[port]->receive(bytes_of(packet), forwarder_.drops)) {
        forwarder_.dropped.add(packet);
        reschedule();
        continue;
      }
      note.exception = Exception::routing;  // some daemon in Linux may have that session
      note.attach_to(packet);
    }
    if (punter_.punt(packet, now)) {
      punted = true;
    } else {
      forwarder_.dropped.add(packet);
    }
  }
  if (punted) fabric_.main_mailbox.notify();
}

// True if there may be more.
bool Worker::read_mail() {
  bool more = read_inbox();
  if (index_ == 0 && probe_at_ == bfd::Time::max() && fabric_.tables->probes != nullptr)
    probe_at_ = time_now();
  for (LinkMonitor& monitor : monitors_) {
    monitor.read_mail();
    more |= transmitters_[monitor.port()].send_queued();
  }
  reschedule();
  return more;
}

bool Worker::read_inbox() {
  std::array<rte_mbuf*, kBurst> room;
  const std::span<rte_mbuf*> packets = fabric_.workers[index_].inbox.take(room);
  for (size_t first = 0, end = 0; first < packets.size(); first = end) {
    const Note note = Note::of(packets[end++]);
    if (note.interface == kNoInterface) {
      forwarder_.enter_tunnel(packets[first], ipc::TunnelIndex{note.tunnel});
      continue;
    }
    while (end < packets.size() && Note::of(packets[end]).interface == note.interface) ++end;
    forwarder_.forward(packets.subspan(first, end - first), note.interface);
  }
  flush();
  return !packets.empty();
}

void Worker::run_timers(bfd::Time now) {
  for (LinkMonitor& monitor : monitors_) {
    const size_t port = monitor.port();
    if (monitor.deadline() <= now) {
      const Source& source = *std::find_if(
          sources_.begin(), sources_.end(),
          [&](const Source& one) { return index_of(one.interface) == fabric_.parents[port]; });
      // Whatever arrived before `now` is read first, so a stall of ours is not the neighbour's.
      for (size_t i = 0; i < kBurstsInAQueue && poll(source) >= kBurst / 2;) ++i;
      monitor.advance(now);
    }
    if (!transmitters_[port].has_waiting()) continue;
    transmitters_[port].send_waiting();
    mailbox_.notify();  // more may be queued behind them
  }
  if (now >= probe_at_) send_probes(now);
  if (now >= rehearse_at_) {
    rehearse_at_ = bfd::Time::max();
    for (LinkMonitor& monitor : monitors_) monitor.rehearse(forwarder_);
  }
  if (now >= tell_main_at_) {
    tell_main_at_ = bfd::Time::max();
    fabric_.main_mailbox.notify();
  }
  reschedule();
}

// A few at a time, spread over the interval.
void Worker::send_probes(bfd::Time now) {
  const ProbePlan* plan = fabric_.tables->probes;
  if (plan == nullptr) {
    probe_at_ = bfd::Time::max();
    return;
  }
  const size_t count = std::min(plan->sources.size(), kBurst / 4);
  for (size_t i = 0; i < count; ++i) {
    rte_mbuf* probe = fabric_.control_pool->copy_of(
        plan->frame_for(plan->sources[next_source_++ % plan->sources.size()]));
    if (probe != nullptr) forwarder_.forward_one(probe, interface_at(0));
  }
  flush();
  const bfd::Time step = bfd::Time(Duration(plan->interval_us)) * count / plan->sources.size();
  probe_at_ = std::max(probe_at_ + step, now + step / 2);
}

void Worker::reschedule() {
  deadline_ = std::min(tell_main_at_, probe_at_);
  for (LinkMonitor& monitor : monitors_) {
    if (monitor.take_guard_changed())
      tell_main_at_ = std::min(tell_main_at_, time_now() + kNewsDelay);
    if (config_.idle == config::IdleMode::poll && monitor.active() &&
        rehearse_at_ == bfd::Time::max())
      rehearse_at_ = time_now() + kRehearsalPeriod;
    deadline_ = std::min({deadline_, monitor.deadline(), tell_main_at_, rehearse_at_});
    if (transmitters_[monitor.port()].has_waiting())
      deadline_ = std::min(deadline_, time_now() + 100us);
  }
}

void Worker::sleep() {
  const bfd::Time now = time_now();
  // A port that cannot wake it is polled less often the longer it has been quiet.
  const bfd::Time longest =
      must_poll_ ? std::min<bfd::Time>((idle_rounds_ - kRoundsBeforeSleep + 1) * 10us, 1ms) : 1s;
  const bfd::Time nap = std::clamp(deadline_, now, now + longest) - now;
  const timespec timeout{nap / 1s, (nap % 1s).count()};
  if (mailbox_.may_sleep() && ::ppoll(wakers_.data(), wakers_.size(), &timeout, nullptr) > 0) {
    if (wakers_[0].revents != 0) mailbox_.doorbell().clear();
    for (const pollfd& waker : wakers_) {
      int error = 0;  // a device that went down leaves one, and poll reports it until it is read
      socklen_t size = sizeof error;
      if ((waker.revents & POLLERR) != 0)
        ::getsockopt(waker.fd, SOL_SOCKET, SO_ERROR, &error, &size);
    }
  }
  mailbox_.wake();
}

}  // namespace swerve::dataplane
