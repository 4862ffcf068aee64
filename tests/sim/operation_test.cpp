// What an operator does to a running network: drain, ping, and orders through the socket.
#include "controlplane/daemon/orders.h"
#include "controlplane/ping/ping.h"
#include "dataplane/forward/headers.h"
#include "tests/fuzz/seeds.h"
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

const std::string kTwoWays = "a-b b-c c-d b-e{metric: 15} e-d{metric: 15}";

void set_drained(Scenario& net, const std::string& router, const std::string& neighbor,
                 bool drained) {
  const InterfaceId link = neighbor.empty() ? kNoInterface : net.interface(router, neighbor);
  net->tell(net.index(router), [=](Router& told) { told.core().drain.set(link, drained); });
}

TEST(Drain, LspsLeaveWithoutLossStayAwayAndComeBack) {
  for (const auto& [router, neighbor] : {std::pair{"b", "c"}, {"c", "b"}, {"d", "c"}, {"c", ""}}) {
    for (const char* link : {"b-c", "b-c{unnumbered: true}"}) {
      SCOPED_TRACE(std::string(router) + neighbor + link);
      Scenario net(std::string("a-b ") + link + " c-d b-e{metric: 15} e-d{metric: 15}");
      net.signal("name: blue, from: a, to: d, bandwidth: 1G, protection: facility");
      net.signal("name: red, from: b, to: d, bidirectional: true");
      set_drained(net, router, neighbor, true);
      net.run_without_loss("blue", 1s);
      for (int second = 0; second < 200; ++second) {
        ASSERT_EQ(net.route("blue") + ", " + net.route("red"), "a b e d, b e d") << second;
        net.run_without_loss("red", 1s);
      }
      set_drained(net, router, neighbor, false);
      net.run_without_loss("blue", 100s);
      EXPECT_EQ(net.route("blue"), "a b c d");
    }
  }
}

TEST(Drain, AnLspWithNoOtherWayKeepsThisOneAndBackupsMove) {
  Scenario net(kTwoWays + " b-f{metric: 20} f-d{metric: 20}");
  net.signal("name: pinned, from: a, to: d, path: [b, e, d]");
  net.signal("name: blue, from: a, to: d, protection: facility");
  net.signal("name: red, from: a, to: d, protection: one-to-one");
  net.signal("name: green, from: b, to: d, protection: reroute");
  set_drained(net, "e", "", true);
  net.run_without_loss("pinned", 100s);
  std::set<std::string> left;
  net.router("e").core().lsps.for_each([&](const rsvp::Lsp& lsp) { left.insert(lsp.name()); });
  EXPECT_THAT(left, ElementsAre("pinned"));
  net.fail("b", "c");
  net.run(10ms);
  EXPECT_EQ(net.route("blue") + ", " + net.route("red") + ", " + net.route("green"),
            "a b f d, a b f d, b f d");
}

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
    answer = net.router(router).core().name_of(udp->ip.source) + ":" +
             std::to_string(static_cast<int>(reply.code));
    probe.mapping = reply.mapping;
    return true;
  };
  net->tell(net.index(router), [&](Router& told) {
    const absl::StatusOr<ipc::Packet> request = ping::request_for(told, probe);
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

TEST(Orders, EachIsCarriedOutOrRefusedAndTheLspsStay) {
  Scenario net(kTwoWays);
  control::RunningConfig config("", net->node(net.index("b")).config);
  const std::string folder = testing::TempDir() + "/no-such-folder-" + std::to_string(::getpid());
  control::ChangeLog changes(folder + "/changes");  // as on a full disk
  control::Orders orders(net.router("b"), config, changes, folder + "/drained");
  const std::string to = net.id("d").to_string();
  for (const auto& [line, works] : std::initializer_list<std::pair<std::string, bool>>{
           {R"({"command": "set-lsp", "lsp": {"name": "red", "to": ")" + to +
                R"(", "bandwidth": "1M", "protection": "1+1"}})",
            true},
           {R"({"command": "set-lsp", "lsp": {"name": "red", "to": "nowhere"}})", false},
           {R"({"command": "switch", "name": "red", "order": "force"})", true},
           {R"({"command": "switch", "name": "red", "order": "sideways"})", false},
           {R"({"command": "set-admin", "name": "red", "state": "testing"})", true},
           {R"({"command": "drain", "interface": "to-a"})", true},
           {R"({"command": "undrain", "interface": "to-z"})", false},
           {R"({"command": "reoptimize"})", true},
           {R"({"command": "remove-lsp", "name": "blue"})", false},
           {R"({"command": "show", "what": "lsp", "name": "red", "after": null})", false}}) {
    keep_seed("api", line);
    net->tell(net.index("b"), [&, line = line, works = works](Router&) {
      EXPECT_EQ(orders.carry_out(Json::parse(line)).ok(), works) << line;
    });
    net.run(1s);
    EXPECT_TRUE(net.router("b").ingresses().at("red").up()) << line;
  }
}

}  // namespace
}  // namespace swerve::sim
