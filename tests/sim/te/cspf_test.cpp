// Path computation.
#include "tests/sim/scenario.h"

namespace swerve::sim {
namespace {

TEST(Cspf, EachConstraintChoosesItsPath) {
  for (const auto& [constraint, route] :
       std::map<std::string, std::string>{{"bandwidth: 1G", "a b z"},
                                          {"bandwidth: 2G", "a c z"},
                                          {"exclude-any: [red]", "a d z"},
                                          {"include-any: [gold]", "a c z"},
                                          {"include-all: [gold]", "a c z"},
                                          {"exclude-srlgs: [7]", "a c z"},
                                          {"path: [d]", "a d z"},
                                          {"path: [{loose: c}]", "a c z"}}) {
    Scenario net(kThreeWays);
    net.signal("name: blue, from: a, to: z, " + constraint);
    EXPECT_EQ(net.route("blue"), route) << constraint;
  }
}

TEST(Cspf, AnLspThatIsDownSaysWhy) {
  for (const auto& [constraint, reason] :
       std::map<std::string, std::string>{{"bandwidth: 20G", "20 Gbit/s of bandwidth"},
                                          {"include-all: [red, gold]", "colours"},
                                          {"path: [b], exclude-srlgs: [7]", "SRLGs"},
                                          {"path: [b, c]", "along the given hops"}}) {
    Scenario net(kThreeWays);
    net.signal("name: blue, from: a, to: z, " + constraint);
    EXPECT_THAT(net.tunnel("blue").reason(), HasSubstr(reason));
  }
}

}  // namespace
}  // namespace swerve::sim
