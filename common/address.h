// IPv4, IPv6 and Ethernet addresses as plain values that may cross shared memory.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace swerve {

enum class Family : uint8_t { none = 0, ipv4 = 4, ipv6 = 6 };

class IpAddress {
 public:
  constexpr IpAddress() = default;
  static IpAddress v4(uint32_t host_order);
  // Four bytes make an IPv4 address, sixteen an IPv6 address, anything else an empty one.
  static IpAddress from_bytes(std::span<const uint8_t> bytes);
  static std::optional<IpAddress> parse(std::string_view text);

  Family family() const { return family_; }
  bool empty() const { return family_ == Family::none; }
  bool is_v4() const { return family_ == Family::ipv4; }
  bool is_v6() const { return family_ == Family::ipv6; }
  size_t size() const { return is_v4() ? 4 : is_v6() ? 16 : 0; }
  uint8_t bits() const { return static_cast<uint8_t>(size() * 8); }
  std::span<const uint8_t> bytes() const { return {bytes_.data(), size()}; }
  uint32_t to_v4() const;  // host order
  bool is_zero() const { return bytes_ == decltype(bytes_){}; }
  // False for the unspecified, loopback, multicast and broadcast addresses.
  bool is_unicast() const;
  bool is_link_local() const { return is_v6() && bytes_[0] == 0xfe && (bytes_[1] & 0xc0) == 0x80; }
  IpAddress masked(uint8_t length) const;
  std::string to_string() const;

  friend auto operator<=>(const IpAddress&, const IpAddress&) = default;
  template <typename H>
  friend H AbslHashValue(H hash, const IpAddress& address) {
    return H::combine_contiguous(std::move(hash), address.bytes_.data(), address.size());
  }

 private:
  Family family_ = Family::none;
  std::array<uint8_t, 16> bytes_{};
};

// Keeps its host bits, so it also serves as an interface's address.
struct IpPrefix {
  IpAddress address;
  uint8_t length = 0;

  static IpPrefix host(const IpAddress& address) { return {address, address.bits()}; }
  static std::optional<IpPrefix> parse(std::string_view text);  // the "/length" is required
  IpPrefix network() const { return {address.masked(length), length}; }
  bool contains(const IpAddress& other) const {
    return other.masked(length) == address.masked(length);
  }
  std::string to_string() const;

  friend auto operator<=>(const IpPrefix&, const IpPrefix&) = default;
  template <typename H>
  friend H AbslHashValue(H hash, const IpPrefix& prefix) {
    return H::combine(std::move(hash), prefix.address, prefix.length);
  }
};

struct MacAddress {
  std::array<uint8_t, 6> bytes{};

  static std::optional<MacAddress> parse(std::string_view text);
  bool is_multicast() const { return (bytes[0] & 1) != 0; }
  std::string to_string() const;

  friend auto operator<=>(const MacAddress&, const MacAddress&) = default;
};

}  // namespace swerve
