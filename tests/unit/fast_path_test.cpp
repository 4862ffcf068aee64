#include <gtest/gtest.h>

#include <deque>
#include <random>

#include "dataplane/forward/heap_packet.h"
#include "dataplane/forward/static_entries.h"
#include "tests/unit/frames.h"

namespace swerve::dataplane {
namespace {

// Where the packets went, in order, and what they then held.
std::vector<std::pair<size_t, Bytes>> outcome_of(Forwarder& forwarder) {
  std::vector<Batch*> batches{&forwarder.exceptions, &forwarder.dropped};
  for (size_t port = 0; port < forwarder.out.size(); ++port) {
    EXPECT_EQ(forwarder.ports_used >> port & 1, forwarder.out[port].size != 0);
    batches.push_back(&forwarder.out[port]);
  }
  forwarder.ports_used = 0;
  std::vector<std::pair<size_t, Bytes>> outcome;
  for (size_t place = 0; place < batches.size(); ++place) {
    for (const rte_mbuf* packet : batches[place]->take()) {
      outcome.emplace_back(place, Bytes(bytes_of(packet).begin(), bytes_of(packet).end()));
    }
  }
  return outcome;
}

Bytes any_frame(std::mt19937& random, uint32_t kind) {
  const std::array destinations{"192.0.2.9", "198.51.100.1", "2001:db8:4::9", "2001:db8:12::1",
                                "10.255.0.2"};
  const auto ttl = [&] {
    return static_cast<uint8_t>(random() % 8 == 0 ? random() % 3 : random());
  };
  const uint32_t label = kind % 12 == 11 ? 0 : 100 + kind % 12;
  Stack stack(kind % 3 == 0 ? 0 : 1 + random() % 2);
  for (Entry& entry : stack)
    entry = {label + static_cast<uint32_t>(random() % 2), ttl(),
             static_cast<uint32_t>(random() % 8)};
  Bytes frame = frame_with(
      stack, Udp{destinations[kind % 5], ttl(), random() % 16 == 0 ? 1485 + random() % 20 : 48,
                 static_cast<uint8_t>(random())}
                 .bytes());
  if (random() % 8 == 0) frame[random() % 44] = random();
  if (random() % 8 == 0) frame.resize(random() % (frame.size() + 20));
  return frame;
}

TEST(FastPath, AnyBurstGoesJustAsItsPacketsWouldOneByOne) {
  std::mt19937 random(1);
  for (const std::string model : {"uniform", "pipe"}) {
    const config::Node node = three_way_router("dataplane: {ttl: " + model + R"(}
static:
  labels:
    - {in: 100, count: 3, out: [200], via: 10.0.23.3, backup: {out: [300, 700], via: 10.0.25.5}}
    - {in: 103, count: 3, out: [], via: 10.0.23.3, backup: {out: [300], via: 10.0.25.5}}
    - {in: 106, out: [0], via: 10.0.25.5}
    - {in: 107, count: 3, out: [16, 17, 18], via: 10.0.25.5}
  routes:
    - {prefix: 192.0.2.0/24, out: [400], via: 10.0.23.3, backup: {out: [300, 401], via: 10.0.25.5}}
    - {prefix: 198.51.100.0/24, out: [], via: 10.0.23.3}
    - {prefix: "2001:db8:4::/64", out: [0], via: 10.0.25.5})");
    Tables tables(node, 2, false);
    ASSERT_TRUE(replace_static(tables, {}, node.static_tables).ok());
    for (const InterfaceId link : {kWest, kEast, kSouth})
      tables.guards.restore(link, Guards::Detector::carrier);
    Forwarder fast(tables, 0);
    Forwarder plain(tables, 1);
    for (int round = 0; round < 300; ++round) {
      if (round == 150) tables.guards.fail(kEast, ipc::LinkCause::carrier);
      std::deque<HeapPacket> storage;
      std::vector<rte_mbuf*> burst;
      for (uint32_t kind = random(); burst.size() < 1 + round % kBurst;
           kind = random() % 4 == 0 ? random() : kind) {
        const Bytes frame = any_frame(random, kind);
        burst.push_back(storage.emplace_back(frame).get());
        plain.forward_one(storage.emplace_back(frame).get(), kWest);
      }
      fast.forward(burst, kWest);
      ASSERT_EQ(outcome_of(fast), outcome_of(plain)) << model << ", round " << round;
    }
    for (SlotIndex slot = 0; (slot = tables.slots.next_used(slot)) < kSlotCount; ++slot) {
      EXPECT_EQ(tables.slots.copy_for(0)[slot].packets.value(),
                tables.slots.copy_for(1)[slot].packets.value());
    }
  }
}

}  // namespace
}  // namespace swerve::dataplane
