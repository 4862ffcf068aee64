// LSP ping and traceroute.
#include "controlplane/ping/ping.h"
#include "dataplane/forward/headers.h"
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

// Sends one request, and yields who answered and what. The reply's mapping stays in the probe.
std::string echo(Scenario& net, const std::string& router, ping::Probe& probe,
                 const std::function<void(ipc::Packet&)>& spoil = {}) {
  std::string answer = "nothing";
  net->on_wire = [&](size_t, size_t to, Bytes& frame) {
    const std::optional<dataplane::IpFrame> found = dataplane::find_ip(frame);
    const std::optional<ping::Udp> udp = found ? ping::parse_udp(found->ip) : std::nullopt;
    if (udp) keep_seed("echo", udp->payload);
    if (udp) keep_seed("packet", frame);
    if (!udp || to != net.index(router) || udp->source_port != ping::kEchoPort) return true;
    const ping::Echo reply = ping::parse_echo(udp->payload).value();
    answer = net.router(router).database().name_of(udp->ip.source) + ":" +
             std::to_string(static_cast<int>(reply.code));
    probe.mapping = reply.mapping;
    return true;
  };
  net->tell(net.index(router), [&](Router& told) {
    const absl::StatusOr<ipc::Packet> request = told.ping().request_for(probe);
    ASSERT_TRUE(request.ok()) << request.status() << net.describe("blue");
    told.packets().push_back(*request);
    if (spoil) spoil(told.packets().back());
  });
  net.run(10ms);
  net->on_wire = nullptr;
  return answer;
}

std::string traceroute(Scenario& net, const std::string& router, bool backup = false) {
  ping::Probe probe{"blue", backup};
  std::string hops;
  for (probe.ttl = 1; hops.empty() || (hops.ends_with(":8") && probe.ttl < 10); ++*probe.ttl)
    hops += " " + echo(net, router, probe);
  return hops.substr(1);
}

TEST(LspPing, ItTracesTheLspAndItsBackupWhateverTheMethod) {
  for (const char* more : {"", "family: ipv6", "defaults: {rsvp: {egress-label: explicit-null}}"}) {
    for (const std::string method :
         {"facility", "one-to-one", "1+1", "1:1", "reroute", "shared-backup"}) {
      SCOPED_TRACE(method + more);
      Scenario net(kTwoWays + " d-f", more);
      const bool local = method == "facility" || method == "one-to-one";
      net.signal("name: blue, from: a, to: f, protection: " +
                 (local ? method : "{method: \"" + method + "\", segments: [[b, e, d]]}"));
      ping::Probe probe{"blue"};
      EXPECT_EQ(echo(net, "a", probe), "f:3");
      EXPECT_EQ(traceroute(net, "a"), "b:8 c:8 d:8 f:3");
      probe.backup = true;
      EXPECT_EQ(echo(net, "b", probe), local ? "f:3" : "d:3");
      EXPECT_EQ(traceroute(net, "b", true), local ? "e:8 d:8 f:3" : "e:8 d:3");
      net.fail("b", "c");
      net.run(1500ms);
      EXPECT_EQ(traceroute(net, "a"), "b:8 e:8 d:8 f:3");
    }
  }
}

TEST(LspPing, ItTellsWhereAndWhyThePacketsGoWrong) {
  Scenario net(kTwoWays);
  net.signal("name: blue, from: a, to: d");
  net.signal("name: red, from: a, to: c");
  const Label red = net.tunnel("red").carrier()->reservation->label;
  ping::Probe probe{"blue"};
  EXPECT_EQ(echo(net, "a", probe, [&](ipc::Packet& packet) { packet.labels = {red}; }), "c:10");
  EXPECT_EQ(echo(net, "a", probe, [&](ipc::Packet& packet) { packet.labels = {{999'999}}; }),
            "nothing");
  probe.ttl = 1;
  EXPECT_EQ(echo(net, "a", probe, [&](ipc::Packet& packet) { packet.labels = {{999'999}}; }),
            "b:11");
  EXPECT_EQ(echo(net, "a", probe, [&](ipc::Packet& packet) { packet.labels = {red}; }), "b:10");
  EXPECT_EQ(echo(net, "a", probe), "b:8");
  probe.ttl = 3;  // with the mapping that was meant for c
  EXPECT_EQ(echo(net, "a", probe), "d:5");

  const auto with_tlv = [](const Bytes& tlv) {
    return [=](ipc::Packet& packet) {
      ping::Udp udp = ping::parse_udp(packet.ip).value();
      Bytes payload(udp.payload.begin(), udp.payload.end());
      payload.insert(payload.end(), tlv.begin(), tlv.end());
      udp.payload = payload;
      packet.ip = encode(udp);
    };
  };
  probe = {"blue"};
  EXPECT_EQ(echo(net, "a", probe, with_tlv({0, 99, 0, 0})), "d:2");
  EXPECT_EQ(echo(net, "a", probe, with_tlv({0x80, 99, 0, 0})), "d:3");
  EXPECT_EQ(echo(net, "a", probe, with_tlv({0, 3, 0, 9})), "d:1");
}

}  // namespace
}  // namespace swerve::sim
