// Secrets that are shared with neighbours.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

namespace swerve::config {

struct Key {
  uint64_t id = 0;
  std::string secret;
  bool matches_any_id = false;  // it has no `id`, and signs as zero

  friend bool operator==(const Key&, const Key&) = default;
};

// The first key signs. Any of them is accepted, so that a key can be changed with no gap.
template <typename Algorithm>
struct Keychain {
  bool empty() const { return keys.empty(); }
  const Key* find(uint64_t id) const {
    const auto key = std::find_if(keys.begin(), keys.end(), [&](const Key& one) {
      return one.id == id && !one.matches_any_id;
    });
    if (key != keys.end()) return &*key;
    const auto any =
        std::find_if(keys.begin(), keys.end(), [](const Key& one) { return one.matches_any_id; });
    return any != keys.end() ? &*any : nullptr;
  }

  Algorithm algorithm{};
  std::vector<Key> keys;

  friend bool operator==(const Keychain&, const Keychain&) = default;
};

// Each is one less than its Auth Type (RFC 5880 4.1).
enum class BfdAlgorithm : uint8_t {
  simple,
  keyed_md5,
  meticulous_md5,
  keyed_sha1,
  meticulous_sha1
};
using BfdKeys = Keychain<BfdAlgorithm>;

enum class Hmac : uint8_t { md5, sha1, sha256 };
using RsvpKeys = Keychain<Hmac>;

}  // namespace swerve::config
