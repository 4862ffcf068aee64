// Puts fragmented RSVP packets together again (RFC 2205 3.3, RFC 2961 3.3).
#pragma once

#include <map>

#include "controlplane/runtime/runtime.h"
#include "controlplane/wire/datagram.h"

namespace swerve::rsvp {

class Reassembly {
 public:
  static constexpr size_t kMostMessagesPerLink = 32;
  static constexpr size_t kMostFragments = 128;
  static constexpr size_t kLongestPayload = 65'535 - 48;
  static constexpr Duration kLifetime = 5s;

  explicit Reassembly(Runtime& runtime) : runtime_(runtime) {}

  // The whole payload, if this fragment completes it.
  std::optional<Bytes> add(InterfaceId link, const wire::Datagram& part);

 private:
  struct Message {
    // False if the fragment contradicts the others, or passes a limit.
    bool add(const wire::Fragment& fragment, ByteView bytes);

    Time expiry{};
    std::map<size_t, Bytes> parts;  // by offset
    size_t received = 0;
    std::optional<size_t> size;
  };
  using Messages = std::map<std::tuple<IpAddress, IpAddress, uint32_t>, Message>;

  void drop(Messages& messages, Messages::iterator message);
  void expire();

  Runtime& runtime_;
  std::map<InterfaceId, Messages> links_;
  Timer expiry_{[this] { expire(); }};
};

}  // namespace swerve::rsvp
