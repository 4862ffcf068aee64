// The INTEGRITY and CHALLENGE objects (RFC 2747).
#pragma once

#include <optional>

#include "common/config/keychain.h"
#include "controlplane/wire/framing.h"

namespace swerve::wire {

inline constexpr size_t kLongestIntegrity = 20 + 32;

struct Integrity {
  bool answers_challenges = false;
  uint64_t key_id = 0;
  uint64_t sequence = 0;
  ByteView digest;  // within the message
};

struct Challenge {
  uint64_t key_id = 0;
  uint64_t cookie = 0;

  friend bool operator==(const Challenge&, const Challenge&) = default;
};

std::optional<Integrity> integrity_of(const Frame& frame);
std::optional<Challenge> challenge_of(const Frame& frame);
Bytes encode(const Challenge& challenge);

Bytes keyed_digest(config::Hmac algorithm, const config::Key& key, ByteView bytes);

// Like join(), with an INTEGRITY object first.
Bytes join_signed(const Header& header, ByteView objects, config::Hmac algorithm,
                  const config::Key& key, uint64_t sequence);
// Null if none of the keys has signed it. `integrity` must have come from this message.
const config::Key* signer_of(const config::RsvpKeys& keys, ByteView message,
                             const Integrity& integrity);

}  // namespace swerve::wire
