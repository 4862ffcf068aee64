#include "dataplane/bfd/session.h"

#include <gtest/gtest.h>

#include <deque>

namespace swerve::bfd {
namespace {

using namespace std::chrono_literals;

// Two sessions on a wire, in virtual time.
struct Wire {
  struct End {
    Session session;
    std::deque<std::pair<Time, Packet>> arriving;
    std::vector<std::pair<Time, Packet>> sent;
    bool muted = false;
  };

  Wire(config::BfdTimers left, config::BfdTimers right) : a{{left, 1}}, b{{right, 2}} { run(5s); }
  explicit Wire(Duration interval) : Wire({interval, 3}, {interval, 3}) {}

  void step(End& end, End& other) const {
    for (; !end.arriving.empty() && end.arriving.front().first <= now; end.arriving.pop_front()) {
      end.session.receive(end.arriving.front().second, now);
    }
    while (const std::optional<Packet> packet = end.session.advance(now)) {
      EXPECT_FALSE(packet->poll && packet->final);
      end.sent.emplace_back(now, *packet);
      if (!end.muted) other.arriving.emplace_back(now + latency, *packet);
    }
  }

  void run(Time duration) {
    for (const Time until = now + duration;;) {
      step(a, b);
      step(b, a);
      if (now == until) return;
      Time next = until;
      for (const End* end : {&a, &b}) {
        next = std::min(next, end->session.deadline());
        if (!end->arriving.empty()) next = std::min(next, end->arriving.front().first);
      }
      now = std::max(now, next);
    }
  }

  bool up() const { return a.session.state() == State::up && b.session.state() == State::up; }
  uint64_t failures() const { return a.session.failures() + b.session.failures(); }

  End a;
  End b;
  Time now = 1h;
  Time latency = 2us;
};

TEST(BfdSession, UnequalTimersAreNegotiated) {
  const Wire wire({10ms, 3}, {40ms, 5});
  EXPECT_TRUE(wire.up());
  EXPECT_EQ(wire.a.session.transmit_interval(), 40ms);
  EXPECT_EQ(wire.a.session.detection_time(), 200ms);
  EXPECT_EQ(wire.b.session.detection_time(), 120ms);
  EXPECT_FALSE(wire.a.session.polling() || wire.b.session.polling());
}

TEST(BfdSession, SilenceIsAFailureAfterExactlyTheDetectionTime) {
  Wire wire(50us);
  wire.b.muted = true;
  const Time expiry = wire.b.sent.back().first + wire.latency + 150us;
  wire.run(expiry - wire.now - 1ns);
  EXPECT_EQ(wire.a.session.failure(), Failure::none);
  wire.run(1ns);
  EXPECT_EQ(wire.a.session.failure(), Failure::timeout);
  EXPECT_EQ(wire.a.sent.back().second.diagnostic, Diagnostic::detection_time_expired);
  EXPECT_EQ(wire.a.sent.back().second.your_discriminator, 0);
  wire.run(wire.latency);
  EXPECT_EQ(wire.b.session.failure(), Failure::neighbor);

  wire.b.muted = false;
  wire.run(1100ms);
  EXPECT_TRUE(wire.up());
  EXPECT_EQ(wire.a.session.failure(), Failure::none);
}

TEST(BfdSession, ASessionThatWasNeverUpSendsSlowlyAndHasNotFailed) {
  Session session({50us, 3}, 1);
  session.receive({.multiplier = 3, .my_discriminator = 2, .required_min_rx_us = 50}, 0s);
  EXPECT_EQ(session.advance(0s)->state, State::init);
  EXPECT_EQ(session.advance(150us)->state, State::down);
  EXPECT_GE(session.deadline(), 750ms);
  EXPECT_EQ(session.advance(2s)->desired_min_tx_us, 1'000'000);
  EXPECT_EQ(session.failure(), Failure::none);
}

TEST(BfdSession, JitterCoversItsRangeAndNoMore) {
  for (const auto& [multiplier, longest] : {std::pair<uint8_t, Time>{3, 1000us}, {1, 900us}}) {
    const Wire wire({1ms, multiplier}, {1ms, multiplier});
    std::vector<Time> gaps;
    for (size_t i = 10; i < wire.a.sent.size(); ++i) {
      gaps.push_back(wire.a.sent[i].first - wire.a.sent[i - 1].first);
    }
    EXPECT_EQ(*std::min_element(gaps.begin(), gaps.end()), 750us);
    EXPECT_EQ(*std::max_element(gaps.begin(), gaps.end()), longest);
    EXPECT_EQ(wire.failures(), 0);
  }
}

TEST(BfdSession, ASlowerRateWaitsForTheFinal) {
  Wire wire(1ms);
  wire.a.session.set_timers({100ms, 3});
  EXPECT_TRUE(wire.a.session.advance(wire.now)->poll);  // and it is lost
  EXPECT_EQ(wire.a.session.transmit_interval(), 1ms);
  wire.run(1s);
  EXPECT_EQ(wire.a.session.transmit_interval(), 100ms);
  EXPECT_EQ(wire.failures(), 0);
}

TEST(BfdSession, AShorterDetectionTimeWaitsForTheFinal) {
  Wire wire({100ms, 3}, {1ms, 3});
  wire.a.session.set_timers({1ms, 3});
  EXPECT_EQ(wire.a.session.detection_time(), 300ms);
  wire.run(1s);
  EXPECT_EQ(wire.a.session.detection_time(), 3ms);
  EXPECT_EQ(wire.failures(), 0);
}

TEST(BfdSession, NoSequenceOfTimerChangesFlapsIt) {
  std::mt19937 random(1);
  const auto any_timers = [&] {
    const std::array<Duration, 4> intervals{50us, 300us, 10ms, 2s};
    return config::BfdTimers{intervals[random() % 4], static_cast<uint8_t>(1 + random() % 4)};
  };
  Wire wire(10ms);
  for (int change = 0; change < 5000; ++change) {
    (random() % 2 == 0 ? wire.a : wire.b).session.set_timers(any_timers());
    wire.run(Time(1U << random() % 24));
    ASSERT_EQ(wire.failures(), 0) << "change " << change;
  }
  wire.a.session.set_timers({7ms, 3});
  wire.b.session.set_timers({5ms, 4});
  wire.run(10s);
  EXPECT_EQ(wire.a.session.detection_time(), 28ms);
}

TEST(BfdSession, AdminDownIsNoFailureAtEitherEnd) {
  Wire wire(1ms);
  wire.b.session.disable();
  wire.run(2s);
  EXPECT_EQ(wire.a.session.state(), State::down);
  EXPECT_EQ(wire.b.session.state(), State::admin_down);
  wire.b.muted = true;
  wire.run(10s);
  wire.b.muted = false;
  wire.b.session.enable();
  wire.run(1ms);
  EXPECT_TRUE(wire.up());
  EXPECT_EQ(wire.failures(), 0);
}

TEST(BfdSession, ItComesBackAfterTheNeighbourRestarts) {
  Wire wire(1ms);
  wire.b.session = Session({2ms, 3}, 99);
  wire.run(1ms);
  EXPECT_TRUE(wire.up());
  EXPECT_EQ(wire.a.session.remote_discriminator(), 99);
}

TEST(BfdSession, ALostCarrierTakesItDownAtOnce) {
  Wire wire(1s);
  wire.a.session.path_down();
  EXPECT_EQ(wire.a.session.advance(wire.now)->diagnostic, Diagnostic::path_down);
  wire.a.session.send_now();
  wire.run(1ms);
  EXPECT_TRUE(wire.up());
  EXPECT_EQ(wire.b.session.failures(), 1);
}

TEST(BfdSession, APauseOfTheWholeMachineIsNotBlamedOnTheNeighbour) {
  Wire wire(50us);
  for (Time pause = 10us; pause < 20ms; pause += pause / 8) {
    wire.now += pause;
    wire.run(1ms);
  }
  EXPECT_EQ(wire.failures(), 0);
}

TEST(BfdSession, AWorkerThatIsAlwaysLateStillFindsAFailure) {
  Wire wire(50us);
  for (int turn = 0; turn < 4; ++turn) {
    EXPECT_EQ(wire.a.session.failure(), Failure::none);
    wire.now += 1ms;
    wire.step(wire.a, wire.b);
    wire.a.arriving.clear();
  }
  EXPECT_EQ(wire.a.session.failure(), Failure::timeout);
}

TEST(BfdSession, PacketsForAnotherSessionOrWithAuthenticationChangeNothing) {
  Wire wire(1ms);
  Packet down{.multiplier = 3, .my_discriminator = 2, .your_discriminator = 77};
  EXPECT_EQ(wire.a.session.receive(down, wire.now), Discard::wrong_discriminator);
  down.your_discriminator = 1;
  down.authenticated = true;
  EXPECT_EQ(wire.a.session.receive(down, wire.now), Discard::authentication);
  EXPECT_TRUE(wire.up());
}

TEST(BfdSession, ANeighbourThatAsksForSilenceGetsOnlyFinals) {
  for (const bool demand : {false, true}) {
    Wire wire(1ms);
    Packet packet = wire.b.sent.back().second;
    packet.demand = demand;
    packet.required_min_rx_us = demand ? 1000 : 0;
    wire.a.session.receive(packet, wire.now);
    EXPECT_FALSE(wire.a.session.advance(wire.now + 2ms));
    packet.poll = true;
    wire.a.session.receive(packet, wire.now + 2ms);
    EXPECT_TRUE(wire.a.session.advance(wire.now + 2ms)->final);
  }
}

}  // namespace
}  // namespace swerve::bfd
