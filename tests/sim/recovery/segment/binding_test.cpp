// A merge router beside a head-end that gives every tunnel the same LSP ID.
#include "tests/sim/segments.h"

namespace swerve::sim {
namespace {

// The test speaks for a, which is the head-end and the branch router. The segments end at m.
class SameLspId : public testing::Test {
 protected:
  SameLspId() { net->kill_control(net.index("a")); }

  wire::Message path_for(const std::string& next, const std::string& tail, uint16_t tunnel,
                         const std::string& name) {
    wire::Message path = foreign_path(net, "a", next, tail);
    path.session->tunnel_id = tunnel;
    path.path.label_request->generalized = true;
    path.path.attribute->name = name;
    path.path.extensions.edit().associations = {{wire::Association::kRecovery, 9, net.id("a")}};
    return path;
  }

  wire::Message signal_working(const std::string& tail, uint16_t tunnel,
                               const std::string& name = "same") {
    wire::Message path = path_for("m", tail, tunnel, name);
    path.path.extensions.edit().protection = Protection::of({}, {}, 0);
    path.path.extensions.edit().notify = {net.id("a"), net.id("a")};
    net.send("a", "m", path);
    return path;
  }

  void signal_recovery(const std::string& name = "same",
                       const std::optional<wire::Session>& meant = std::nullopt) {
    wire::Message path = path_for("r", "m", 100, name);
    path.path.sender->lsp_id = 1;
    wire::Extensions& more = path.path.extensions.edit();
    more.protection = Protection::of(RecoveryType::rerouting, {}, 0).with(Protection::kProtecting);
    if (meant) more.session_associations = {{more.associations[0], *meant}};
    net.send("a", "r", path);
  }

  // Where the recovery LSP's packets leave the network. Empty if they do not.
  std::string exit() {
    const std::vector<Seen> resvs = net.sent("r", "a", MessageType::resv);
    if (resvs.empty()) return "";
    const ipc::Action way{ipc::ActionKind::forward,
                          net.interface("a", "r"),
                          net.address("r", "a"),
                          {*resvs.back().message.flows.at(0).generalized_label->for_packets()}};
    const IpPrefix prefix = *IpPrefix::parse("203.0.113.1/32");
    dataplane::OfflineForwarder& head = *net->node(net.index("a")).forwarder;
    head.apply({.entry = {.table = ipc::Table::tunnels, .forwarding = {way}}});
    head.apply({.entry = {.table = ipc::Table::prefixes, .prefix = prefix}});
    const Trace trace = net->trace_packet(net.index("a"), prefix.address);
    return trace.delivered() ? trace.routers.back() : "";
  }

  Scenario net{"a-m a-r r-m m-x m-y"};
};

TEST_F(SameLspId, ABindingOutlastsTheArrivalOfAnotherTunnel) {
  signal_working("x", 1);
  signal_recovery();
  signal_working("y", 2);
  EXPECT_EQ(exit(), "x");
}

TEST_F(SameLspId, ABindingDoesNotPassToTheTunnelThatIsLeft) {
  wire::Message tear = signal_working("x", 1);
  signal_recovery();
  signal_working("y", 2);
  tear.header.type = MessageType::path_tear;
  net.send("a", "m", tear);
  net.run(10s);
  EXPECT_NE(exit(), "y");
}

TEST_F(SameLspId, TwoThatFitEquallyAreRefused) {
  signal_working("x", 1);
  signal_working("y", 2);
  signal_recovery();
  net.run(6s);
  EXPECT_EQ(exit(), "");
  EXPECT_THAT(net.errors("m", "r"), Contains(wire::errors::kProtectionNotApplicable));
}

TEST_F(SameLspId, TheNameDecidesEvenIfItsLspComesLast) {
  signal_working("y", 2, "other");
  signal_recovery("blue");
  EXPECT_EQ(exit(), "");
  signal_working("x", 1, "blue");
  EXPECT_EQ(exit(), "x");
}

TEST_F(SameLspId, AnExtendedAssociationDecides) {
  const wire::Message first = signal_working("x", 1);
  signal_working("y", 2);
  signal_recovery("same", first.session);
  EXPECT_EQ(exit(), "x");
}

TEST(Binding, ABranchRouterNamesTheSessionBesideThePlainAssociation) {
  Scenario net(kFigureOf4873, "family: ipv6\n");
  net.signal(blue_with("reroute"));
  const wire::Extensions recovery = last_path(net, "i", "e");
  EXPECT_THAT(recovery.session_associations,
              ElementsAre(wire::SessionAssociation{recovery.associations.at(0),
                                                   net.tunnel("blue").carrier()->session}));
}

}  // namespace
}  // namespace swerve::sim
