// The TE LSAs of OSPFv2 (RFC 3630, RFC 4203), and the database that they describe.
#pragma once

#include <map>

#include "controlplane/te/database.h"

namespace swerve::te {

class OspfLsas {
 public:
  static constexpr size_t kMostLsas = 100'000;

  // Each takes an LSA from its header on, and is false if that changes nothing. An LSA that is
  // malformed, or has reached the greatest age, counts as removed.
  bool update(ByteView lsa);
  bool remove(ByteView lsa);
  void clear() { lsas_.clear(); }

  // A dead router's LSAs stay for an hour, so a link counts only if both its ends advertise it.
  Database database() const;

  struct Advertised {
    bool point_to_point = true;
    IpAddress link_id;  // the neighbour's OSPF ID, or the designated router's address
    IpAddress local;
    IpAddress remote;
    uint32_t local_id = 0;
    uint32_t remote_id = 0;
    Link link;
  };
  struct Lsa {
    IpAddress router_address;
    std::vector<Advertised> links;
  };

 private:
  std::map<std::pair<IpAddress, uint32_t>, Lsa> lsas_;  // by advertising router and LSA ID
};

}  // namespace swerve::te
