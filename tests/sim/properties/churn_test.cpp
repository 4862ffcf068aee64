// Seeded properties over whole networks. SWERVE_SEEDS=N runs the seeds up to N, and
// SWERVE_FIRST_SEED=N starts there.
#include <filesystem>
#include <set>

#include <absl/strings/str_cat.h>

#include "common/config/load.h"
#include "tests/sim/scenario.h"
#include "tests/vendors/habits.h"

namespace swerve::sim {
namespace {

using config::ProtectionMethod;

uint64_t from_environment(const char* name, uint64_t usual) {
  const char* asked = std::getenv(name);
  return asked != nullptr ? std::stoull(asked) : usual;
}

uint64_t seeds(uint64_t usual) { return from_environment("SWERVE_SEEDS", usual); }

// Connected, with bridges, parallel links and unnumbered ones.
config::Network random_network(std::mt19937_64& random, const std::string& defaults) {
  const size_t size = 4 + random() % 7;
  const bool ipv6 = random() % 5 == 0;
  std::string text = defaults + (ipv6 ? "family: ipv6\n" : "") + "nodes: [n0";
  for (size_t i = 1; i < size; ++i) absl::StrAppend(&text, ", n", i);
  text += "]\nlinks:\n";
  for (size_t i = 1, end = size + 1 + random() % size; i < end; ++i) {
    const size_t a = i < size ? i : random() % size;
    const size_t b = i < size ? random() % i : (a + 1 + random() % (size - 1)) % size;
    absl::StrAppend(&text, "- {between: [n", a, ", n", b, "], metric: ", 1 + random() % 20,
                    !ipv6 && random() % 4 == 0 ? ", unnumbered: true" : "", "}\n");
  }
  return config::parse_network(text, "random").value();
}

config::NetworkLsp random_lsp(std::mt19937_64& random, const config::Network& network,
                              size_t number) {
  const size_t from = random() % network.nodes.size();
  const size_t to = (from + 1 + random() % (network.nodes.size() - 1)) % network.nodes.size();
  const auto method = random() % 2 == 0 ? ProtectionMethod::facility : ProtectionMethod::one_to_one;
  return {from,
          to,
          {.name = absl::StrCat("lsp", number),
           .to = network.nodes[to].router_id,
           .bandwidth = {random() % 5 * 10'000'000},
           .protection = {.method = method, .bandwidth = random() % 3 == 0}}};
}

// Independent of the routers' own path computation.
bool connected(Scenario& net, size_t from, size_t to, size_t without_link = SIZE_MAX) {
  std::set<size_t> reached{from};
  const std::vector<config::Link>& links = net->blueprint().links;
  for (size_t before = 0; before != reached.size();) {
    before = reached.size();
    for (size_t i = 0; i < links.size(); ++i) {
      const auto& [a, b] = links[i].ends;
      if (i != without_link && net->carries(i) &&
          (reached.contains(a.node) || reached.contains(b.node))) {
        reached.insert({a.node, b.node});
      }
    }
  }
  return reached.contains(to);
}

void expect_safe(Scenario& net, const config::NetworkLsp& lsp) {
  const Trace trace = net->trace(lsp.from, lsp.lsp.name);
  ASSERT_TRUE(trace.drop_reason != "loop" && trace.drop_reason != "ttl-expired") << lsp.lsp.name;
  ASSERT_TRUE(!trace.delivered() || net.index(trace.routers.back()) == lsp.to)
      << lsp.lsp.name << " left by the wrong exit: " << net.route(lsp.lsp.name);
  // Extra traffic leaves where its recovery LSP ends, and never by the label of a working LSP.
  if (const Trace extra = net->trace_extra(lsp.from, lsp.lsp.name);
      extra.delivered() && !lsp.lsp.protection.dynamic) {
    ASSERT_EQ(net.index(extra.routers.back()), lsp.to)
        << lsp.lsp.name << " extra: " << extra.to_string();
  }
  ASSERT_LE(trace.copies_delivered, 1) << net.describe(lsp.lsp.name);
  if (!lsp.lsp.bidirectional) return;
  const Trace back = net->trace_reverse(lsp.from, lsp.lsp.name);
  ASSERT_TRUE(back.delivered() ? net.index(back.routers.back()) == lsp.from
                               : back.drop_reason != "ttl-expired" && back.drop_reason != "loop")
      << lsp.lsp.name << " back: " << back.to_string();
}

// Counted afresh from the LSPs' Paths, not from the routers' books.
void expect_not_overbooked(Scenario& net) {
  for (size_t i = 0; i < net->size(); ++i) {
    if (!net->node(i).router) continue;
    const Router& router = *net->node(i).router;
    std::map<std::pair<InterfaceId, wire::Session>, Bandwidth> sessions;
    // LSPs share within a session, and with the sessions that are associated with it.
    std::map<wire::Association, wire::Session> first_with;
    std::map<wire::Session, wire::Session> counts_as;
    router.lsps().for_each([&](const rsvp::Lsp& lsp) {
      for (const wire::Association& one : lsp.path->extensions().associations) {
        if (one.type == wire::Association::kResourceSharing)
          counts_as.emplace(lsp.session, first_with.emplace(one, lsp.session).first->second);
      }
    });
    router.lsps().for_each([&](const rsvp::Lsp& lsp) {
      // A recovery LSP shares with the one that it replaces, and one that stands by with others.
      if (lsp.adjacency == nullptr || !lsp.sent_path.was_sent() || lsp.soft_preemption ||
          lsp.onward_hold.exposure || lsp.onward_hold.lends)
        return;
      const wire::Session session = counts_as.emplace(lsp.session, lsp.session).first->second;
      const auto count = [&](InterfaceId link) {
        sessions[{link, session}] = std::max(sessions[{link, session}], lsp.path->bandwidth());
      };
      count(lsp.adjacency->neighbor.interface);
      if (lsp.path->is_bidirectional() && lsp.has_previous_hop() && lsp.main_side().has_label())
        count(lsp.main_side().previous_hop().interface);
    });
    std::map<InterfaceId, Bandwidth> links;
    for (const auto& [key, bandwidth] : sessions) {
      ASSERT_LE(links[key.first] += bandwidth, router.local().interface(key.first).bandwidth);
    }
  }
}

// One that is on its recovery LSP has had time to move to a new pair of paths, if there is any.
void expect_recovery_lsp(Scenario& net, const config::NetworkLsp& lsp) {
  if (lsp.lsp.protection.dynamic || lsp.lsp.protection.method == ProtectionMethod::full_reroute)
    return;
  for (size_t link = 0; link < net->blueprint().links.size(); ++link) {
    if (!connected(net, lsp.from, lsp.to, link)) return;
  }
  const std::optional<rsvp::Cover> cover = net.tunnel(lsp.lsp.name).carrier()->cover();
  ASSERT_TRUE(cover && cover->ready && !cover->repairing) << net.describe(lsp.lsp.name);
}

void expect_up_and_protected(Scenario& net, const config::NetworkLsp& lsp) {
  if (!net->node(lsp.from).router || !net->node(lsp.to).router || !connected(net, lsp.from, lsp.to))
    return;
  const std::string& name = lsp.lsp.name;
  ASSERT_TRUE(net->trace(lsp.from, name).delivered()) << net.describe(name);
  ASSERT_TRUE(!lsp.lsp.bidirectional || net->trace_reverse(lsp.from, name).delivered())
      << net.describe(name);
  if (config::has_segments(lsp.lsp.protection.method)) return expect_recovery_lsp(net, lsp);
  if (lsp.lsp.protection.method == ProtectionMethod::none) return;
  const rsvp::Hops& path = net.tunnel(name).path();
  const std::vector<int> flags = net.flags(name);
  ASSERT_EQ(flags.size(), path.size()) << net.describe(name);
  const te::Database database(net->blueprint());
  for (size_t hop = 0; hop < path.size(); ++hop) {
    const te::Link& link = *database.link_to(path[hop]);
    const size_t index = (&link - database.links().data()) / 2;
    ASSERT_EQ(flags[hop] & 3, connected(net, link.from, link.to, index) ? 1 : 0)
        << "hop " << hop << " of " << net.describe(name);
  }
}

TEST(Property, AnyOneFailureIsRepairedWhereTheNetworkStaysConnected) {
  for (uint64_t seed = from_environment("SWERVE_FIRST_SEED", 0); seed < seeds(60); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 random(seed);
    config::Network blueprint = random_network(random, seed % 2 == 0 ? kNoReversion : "");
    for (size_t i = 0; i < 8; ++i) blueprint.lsps.push_back(random_lsp(random, blueprint, i));
    Scenario net(blueprint, seed);
    net.recording = false;
    net.run(3s);
    for (const auto& lsp : blueprint.lsps)
      ASSERT_NO_FATAL_FAILURE(expect_up_and_protected(net, lsp));

    if (random() % 2 == 0) {
      net->set_link(random() % blueprint.links.size(), false);
    } else {
      net->kill(random() % net->size());
    }
    // First with nothing but the tables, and at last after several state lifetimes.
    for (const Duration wait : std::initializer_list<Duration>{0s, 1ms, 100ms, 4s, 500s}) {
      if (wait != 0s) net.run(wait);
      for (const config::NetworkLsp& lsp : blueprint.lsps) {
        ASSERT_NO_FATAL_FAILURE(expect_safe(net, lsp));
        if (!net->node(lsp.from).router || !connected(net, lsp.from, lsp.to)) continue;
        ASSERT_TRUE(net->trace(lsp.from, lsp.lsp.name).delivered())
            << lsp.lsp.name << " after " << format_duration(wait) << ": "
            << net.route(lsp.lsp.name);
      }
    }
    for (const config::NetworkLsp& lsp : blueprint.lsps) net->remove_lsp(lsp.from, lsp.lsp.name);
    net.run(10s);
    ASSERT_THAT(net.leftovers(), IsEmpty());
  }
}

class Churn {
 public:
  Churn(config::Network blueprint, uint64_t seed)
      : random_(seed), net_(std::move(blueprint), seed) {
    net_.recording = false;
    for (size_t i = 0; i < net_->size(); ++i)
      net_->reconfigure(i, [](config::Node& node) { node.rsvp.segment_bfd.interval = 500ms; });
  }

  // Other vendors' routers carry only one-way LSPs with no segments.
  void mix_in_vendors() {
    habits_.emplace(*net_, vendors::random_vendors(net_->size(), random_()));
    net_->database_follows_links = true;
  }

  void run() {
    net_->impairments = {.loss = 0.05, .duplication = 0.05, .jitter = 30ms};
    for (int round = 0; round < 80; ++round) {
      disturb();
      ASSERT_NO_FATAL_FAILURE(watch(Duration(1 << (8 + random_() % 15))));
    }
    // Half of what has failed stays so. What hogs the links goes, so that the rest has room.
    net_->impairments = {};
    while (failed_links_.size() > 1) restore_link();
    if (dead_ && random_() % 2 == 0) net_->revive(*std::exchange(dead_, std::nullopt));
    std::erase_if(lsps_, [&](const config::NetworkLsp& lsp) {
      if (lsp.lsp.bandwidth >= kHog) net_->remove_lsp(lsp.from, lsp.lsp.name);
      return lsp.lsp.bandwidth >= kHog;
    });
    net_.run(400s);
    for (const auto& lsp : lsps_) ASSERT_NO_FATAL_FAILURE(expect_up_and_protected(net_, lsp));
    for (const auto& lsp : lsps_) net_->remove_lsp(lsp.from, lsp.lsp.name);
    net_.run(200s);  // what is beyond a failed link can only time out
    ASSERT_THAT(net_.leftovers(), IsEmpty());
  }

 private:
  static constexpr Bandwidth kHog{4'000'000'000};

  void disturb() {
    const size_t node = random_() % net_->size();
    const uint64_t dice = random_() % 19;
    if (dice >= 16) {
      if (node != dead_) dice == 16 ? net_->restart_dataplane(node) : net_->restart_control(node);
    } else if (dice < 6 || lsps_.empty()) {
      lsps_.push_back(random_lsp(random_, net_->blueprint(), made_++));
      config::Lsp& lsp = lsps_.back().lsp;
      lsp.gmpls = random_() % 2 == 0 && !habits_;
      lsp.bidirectional = lsp.gmpls && random_() % 2 == 0;
      if (lsp.bidirectional) lsp.protection = {};
      if (random_() % 2 == 0 && !habits_) give_segments(lsp);
      change(lsps_.back());
    } else if (dice < 8) {
      change(lsps_[random_() % lsps_.size()]);
    } else if (dice == 8) {
      std::swap(lsps_[random_() % lsps_.size()], lsps_.back());
      net_->remove_lsp(lsps_.back().from, lsps_.back().lsp.name);
      lsps_.pop_back();
    } else if (dice < 12) {
      failed_links_.push_back(random_() % net_->blueprint().links.size());
      net_->set_link(failed_links_.back(), false);
    } else if (dice < 14) {
      if (!failed_links_.empty()) restore_link();
    } else if (dead_) {
      net_->revive(*std::exchange(dead_, std::nullopt));
    } else {
      net_->kill(*(dead_ = node));
    }
  }

  void give_segments(config::Lsp& lsp) {
    const auto method = static_cast<ProtectionMethod>(
        static_cast<int>(ProtectionMethod::one_plus_one) + random_() % 7);
    // Without message IDs, a Path that is overtaken could undo a switch.
    if (method == ProtectionMethod::extra_traffic &&
        !net_->blueprint().defaults.rsvp.refresh_reduction)
      return;
    lsp.protection = {.method = method, .dynamic = random_() % 2 == 0};
    lsp.bidirectional |= method == ProtectionMethod::one_plus_one_bidirectional;
    lsp.gmpls |= method != ProtectionMethod::shared_backup;
  }

  void change(config::NetworkLsp& lsp) {
    lsp.lsp.bandwidth = random_() % 3 == 0 ? kHog : Bandwidth{random_() % 5 * 10'000'000};
    lsp.lsp.setup_priority = lsp.lsp.hold_priority = random_() % 8;
    lsp.lsp.soft_preemption = random_() % 2 == 0;
    net_->set_lsp(lsp.from, lsp.lsp);
  }

  void restore_link() {
    std::swap(failed_links_[random_() % failed_links_.size()], failed_links_.back());
    net_->set_link(failed_links_.back(), true);
    failed_links_.pop_back();
  }

  // A step that changes no table cannot change what a packet does.
  void watch(Duration duration) {
    uint64_t checked = UINT64_MAX;
    for (const rsvp::Time limit = net_->now() + duration; net_->step(limit);) {
      if (std::exchange(checked, net_->table_changes()) == net_->table_changes()) continue;
      for (const config::NetworkLsp& lsp : lsps_) ASSERT_NO_FATAL_FAILURE(expect_safe(net_, lsp));
      ASSERT_NO_FATAL_FAILURE(expect_not_overbooked(net_));
    }
  }

  std::mt19937_64 random_;
  Scenario net_;
  std::optional<vendors::MixedNetwork> habits_;
  std::vector<config::NetworkLsp> lsps_;
  std::vector<size_t> failed_links_;
  std::optional<size_t> dead_;
  size_t made_ = 0;
};

TEST(Churn, OnRandomNetworks) {
  for (uint64_t seed = from_environment("SWERVE_FIRST_SEED", 0); seed < seeds(8); ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    std::mt19937_64 random(seed);
    const std::string defaults =
        std::array{"", "defaults: {rsvp: {detour: path-specific}}\n", "",
                   "defaults: {rsvp: {refresh-reduction: false, refresh: 5s}}\n"}[seed % 4];
    Churn(random_network(random, defaults), seed).run();
  }
}

TEST(Churn, AmongOtherVendors) {
  for (uint64_t seed = from_environment("SWERVE_FIRST_SEED", 0); seed < seeds(8); ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    std::mt19937_64 random(seed);
    config::Network blueprint = random_network(random, "");
    if (!blueprint.nodes[0].router_id.is_v4()) continue;
    Churn churn(std::move(blueprint), seed);
    churn.mix_in_vendors();
    churn.run();
  }
}

void churn_on(std::initializer_list<const char*> files) {
  const char* data = std::getenv("SWERVE_DATA_DIR");
  const std::string folder = std::string(data != nullptr ? data : "../shared") + "/topologies/";
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << "there is no " << folder;
  for (const char* file : files) {
    config::Network blueprint = config::load_network(folder + file).value();
    blueprint.lsps.clear();
    for (config::Link& link : blueprint.links) link.bandwidth = {10'000'000'000};
    for (uint64_t seed = from_environment("SWERVE_FIRST_SEED", 0); seed < (seeds(1) + 9) / 10;
         ++seed) {
      SCOPED_TRACE(absl::StrCat(file, ", seed ", seed));
      Churn(blueprint, seed + blueprint.links.size()).run();
    }
  }
}

TEST(Churn, OnPublicNetworks) {
  churn_on({"sndlib-abilene.txt", "sndlib-nobel-us.txt", "sndlib-geant.txt", "sndlib-cost266.txt",
            "sndlib-germany50.txt", "zoo-Abilene.graphml", "zoo-AttMpls.graphml",
            "zoo-Geant2012.graphml"});
}

TEST(Churn, OnPublicNetworksOfHundredsOfRouters) {
  if (std::getenv("SWERVE_SEEDS") == nullptr) GTEST_SKIP() << "it is slow; set SWERVE_SEEDS";
  churn_on({"zoo-Cogentco.graphml", "zoo-Kdl.graphml"});
}

}  // namespace
}  // namespace swerve::sim
