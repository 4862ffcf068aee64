#include "controlplane/te/ospf_lsas.h"
#include "tests/fuzz/seeds.h"

#include <gtest/gtest.h>

namespace swerve::te {
namespace {

Bytes link_lsa(uint32_t router, uint32_t instance, uint32_t neighbor, uint32_t local,
               uint16_t age = 1) {
  const std::vector<std::pair<uint16_t, uint32_t>> fields{
      {2, neighbor}, {3, local}, {5, 42}, {16, 7}};
  ByteWriter out;
  for (const uint32_t word : {age << 16 | 10U, 1U << 24 | instance, router, 1U, 56U, 2U << 16 | 32})
    out.u32(word);
  for (const auto& [type, value] : fields) {
    out.u32(type << 16 | 4);
    out.u32(value);
  }
  keep_seed("ospf", out.view());
  return out.finish();
}

TEST(OspfTe, ALinkCountsOnlyWhileBothEndsAdvertiseIt) {
  OspfLsas lsas;
  lsas.update(link_lsa(1, 1, 2, 0x0a000101));
  EXPECT_TRUE(lsas.database().links().empty());
  lsas.update(link_lsa(2, 1, 1, 0x0a000102));
  const Link link = lsas.database().links().at(0);
  EXPECT_EQ(std::tuple(link.far.address().to_string(), link.metric, link.srlgs),
            std::tuple("10.0.1.2", 42, std::vector{7U}));
  lsas.update(link_lsa(2, 1, 1, 0x0a000102, 3600));
  EXPECT_TRUE(lsas.database().links().empty());
}

TEST(OspfTe, ParallelLinksArePairedByTheirSubnets) {
  OspfLsas lsas;
  for (const Bytes& lsa : {link_lsa(1, 1, 2, 0x0a000101), link_lsa(1, 2, 2, 0x0a000201),
                           link_lsa(2, 1, 1, 0x0a000202), link_lsa(2, 2, 1, 0x0a000102)}) {
    lsas.update(lsa);
  }
  const Database database = lsas.database();
  EXPECT_EQ(database.links().size(), 4);
  for (const Link& link : database.links())
    EXPECT_EQ(link.near.address().masked(24), link.far.address().masked(24));
}

TEST(OspfTe, AnLsaThatIsCutShortIsNotUsed) {
  const Bytes whole = link_lsa(2, 1, 1, 0x0a000102);
  for (size_t size = 0; size < whole.size(); ++size) {
    OspfLsas lsas;
    lsas.update(link_lsa(1, 1, 2, 0x0a000101));
    Bytes cut(whole.begin(), whole.begin() + size);
    if (size >= 20) store_be16(&cut[18], size);
    lsas.update(cut);
    EXPECT_TRUE(lsas.database().links().empty());
  }
}

}  // namespace
}  // namespace swerve::te
