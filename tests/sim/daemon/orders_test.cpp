// Orders that come through the management socket.
#include "controlplane/daemon/orders.h"
#include "tests/fuzz/seeds.h"
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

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
