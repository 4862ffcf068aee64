// Swerve as the tail, with a head-end and transit routers that keep to the text of RFC 4872.
#include "tests/sim/played_routers.h"

namespace swerve::sim {

namespace {

class ForeignHead : public testing::Test, public PlayedRouters {
 protected:
  ForeignHead() : PlayedRouters("h-x x-t h-y y-t", "t") {
    net->reconfigure(net.index("t"), [&](config::Node& node) {
      node.reverse_traffic = {{"blue", net.id("h"), {*IpPrefix::parse("192.0.2.10/32")}},
                              {"pink", net.id("h"), {*IpPrefix::parse("192.0.2.11/32")}}};
    });
  }

  RawMessage lsp(const std::string& via, uint32_t lsp_id, uint32_t bits, uint32_t other_id,
                 const std::string& name = "blue") {
    RawMessage message =
        path(via, rfc::session(id("t"), 1, id("h")), rfc::sender(id("h"), lsp_id),
             {rfc::generalized_request(), rfc::protection(bits), rfc::session_attribute(0, name),
              rfc::notify_request(id("h")), rfc::association(other_id, id("h")),
              rfc::upstream_label(5000 + lsp_id)});
    send(via, message);
    return message;
  }
  // The working LSP comes by x, and the protecting LSP by y.
  void signal(uint32_t bits) {
    type = bits;
    working = lsp("x", 1, bits, 2);
    protecting = lsp("y", 2, bits | rfc::kProtectingBit, 1);
  }
  void set_operational(bool set) {
    lsp("y", 2, type | rfc::kProtectingBit | (set ? rfc::kOperationalBit : 0), 1);
  }
  RawMessage request(uint32_t error, const RawMessage& about) {
    RawMessage message = notify(id("h"), error, about, true);
    send("y", message);
    return message;
  }
  bool is_answered(uint32_t error, const RawMessage& message) {
    return absl::c_any_of(notifies(error), [&](const RawMessage& response) {
      return acknowledges(response, message);
    });
  }
  std::string selected() {
    return absl::StrCat(fate_of("x", label_for("x", working)) == "delivered" ? "x" : "",
                        fate_of("y", label_for("y", protecting)) == "delivered" ? "y" : "");
  }
  // The label that the reverse traffic leaves with.
  uint32_t reverse_label(const char* destination = "192.0.2.10") {
    const Trace trace = net->trace_packet(net.index("t"), *IpAddress::parse(destination));
    return trace.labels.empty() ? 0 : trace.labels.back().second.value;
  }

  uint32_t type = 0;
  RawMessage working;
  RawMessage protecting;
};

TEST_F(ForeignHead, ToldOfAFailureItTakesTheProtectingLspAndAsksTheOtherEnd) {
  signal(rfc::kOnePlusOneBidirectional);
  EXPECT_EQ(selected(), "x");
  send("x", notify(id("x"), rfc::kLspLocallyFailed, working, true));
  EXPECT_EQ(selected(), "y");
  EXPECT_EQ(notifies(rfc::kLspFailure).at(0).find(rfc::kMessageId)->word(0) >> 24, 1);
}

TEST_F(ForeignHead, ItStaysOnTheProtectingLspUntilTheSwitchback) {
  for (const uint32_t bits :
       {rfc::kOnePlusOneBidirectional, rfc::kOnePlusOne | rfc::kNotificationBit}) {
    signal(bits);
    send("x", notify(id("x"), rfc::kLspLocallyFailed, working, true));
    net.run(1h);
    EXPECT_EQ(selected(), "y");
    EXPECT_TRUE(is_answered(rfc::kLspRecovered, request(rfc::kLspRecovered, working)));
    EXPECT_EQ(selected(), "x");
  }
}

TEST_F(ForeignHead, ARequestMovesTheSelectorAndIsAnsweredReliably) {
  signal(rfc::kOnePlusOneBidirectional);
  EXPECT_TRUE(is_answered(rfc::kLspFailure, request(rfc::kLspFailure, working)));
  EXPECT_EQ(selected(), "y");
  net.run(600ms);
  EXPECT_THAT(notifies(rfc::kLspFailure), SizeIs(2));
}

TEST_F(ForeignHead, ToldOfAFailureItDisconnectsTheExtraTrafficAndSwitchesOnTheResponse) {
  signal(rfc::kOneToN);
  EXPECT_EQ(selected(), "xy");
  send("x", notify(id("x"), rfc::kLspLocallyFailed, working, true));
  EXPECT_EQ(selected(), "x");
  EXPECT_EQ(reverse_label(), 5001);
  const RawMessage asked = notifies(rfc::kLspFailure).at(0);
  send("y", notify(id("h"), rfc::kLspFailure, working, true, &asked));
  EXPECT_EQ(selected(), "xy");
  EXPECT_EQ(reverse_label(), 5002);
}

TEST_F(ForeignHead, ARequestForTheSecondOfAGroupSwitchesThatOneAlone) {
  signal(rfc::kOneToN);
  const RawMessage second = lsp("x", 3, rfc::kOneToN, 2, "pink");
  EXPECT_TRUE(is_answered(rfc::kLspFailure, request(rfc::kLspFailure, second)));
  set_operational(true);
  EXPECT_EQ(reverse_label("192.0.2.11"), 5002);
  EXPECT_EQ(reverse_label(), 5001);
}

TEST_F(ForeignHead, TheABitOnTheFormerlyWorkingLspDoesNotStopTheReverseTraffic) {
  signal(rfc::kOneToN);
  request(rfc::kLspFailure, working);
  set_operational(true);
  working.objects.push_back({rfc::kAdminStatus, 1, rfc::words({2})});
  send("x", working);
  EXPECT_EQ(reverse_label(), 5002);
}

TEST_F(ForeignHead, TheSwitchbackDoesNotWaitForTheOBitToClear) {
  signal(rfc::kOneToN);
  request(rfc::kLspFailure, working);
  set_operational(true);
  EXPECT_TRUE(is_answered(rfc::kLspRecovered, request(rfc::kLspRecovered, working)));
  EXPECT_EQ(reverse_label(), 5001);
}

TEST_F(ForeignHead, AnOBitWithNoRequestLocksTheNormalTrafficOut) {
  signal(rfc::kOneToN);
  set_operational(true);
  send("x", notify(id("x"), rfc::kLspLocallyFailed, working, true));
  EXPECT_EQ(reverse_label(), 5001);
  EXPECT_THAT(notifies(rfc::kLspFailure), IsEmpty());
}

TEST_F(ForeignHead, AnOBitAfterAReportedFailureIsNoLockout) {
  signal(rfc::kOnePlusOne);
  send("x", notify(id("x"), rfc::kLspLocallyFailed, working, true));
  set_operational(true);
  EXPECT_EQ(selected(), "y");
}

TEST_F(ForeignHead, WithNoProbesTheHoldOffRunsFromTheReport) {
  net->reconfigure(net.index("t"), [](config::Node& node) { node.rsvp.hold_off = 2s; });
  signal(rfc::kOnePlusOne | rfc::kNotificationBit);
  send("x", notify(id("x"), rfc::kLspLocallyFailed, working, true));
  EXPECT_EQ(selected(), "x");
  net.run(2s);
  EXPECT_EQ(selected(), "y");
}

TEST_F(ForeignHead, AProtectingLspMayNameANewWorkingLspBeforeThatHasCome) {
  signal(rfc::kRerouting);
  lsp("y", 2, rfc::kRerouting | rfc::kProtectingBit, 3);
  lsp("x", 3, rfc::kRerouting, 2);
  net.run(1min);
  EXPECT_THAT(sent("y", rfc::kPathErr), IsEmpty());
}

TEST_F(ForeignHead, WithTheNBitARequestIsAnsweredButSwitchesNothing) {
  signal(rfc::kOneToN | rfc::kNotificationBit);
  EXPECT_TRUE(is_answered(rfc::kLspFailure, request(rfc::kLspFailure, working)));
  EXPECT_EQ(reverse_label(), 5001);
}

TEST_F(ForeignHead, AProtectingLspThatNamesItselfIsBoundToTheOneThatNamesIt) {
  protecting = lsp("y", 2, rfc::kOneToN | rfc::kProtectingBit, 2);
  working = lsp("x", 1, rfc::kOneToN, 2);
  request(rfc::kLspFailure, working);
  EXPECT_EQ(reverse_label(), 5002);
}

}  // namespace

}  // namespace swerve::sim
