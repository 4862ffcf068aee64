#include "dataplane/bfd/authenticator.h"

// The interface that replaces these allocates for every digest.
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/crypto.h>
#include <openssl/md5.h>
#include <openssl/sha.h>

namespace swerve::bfd {
namespace {

using config::BfdAlgorithm;

constexpr uint8_t kHasSection = 0x04;
constexpr size_t kPasswordAt = kPacketSize + 3;
constexpr size_t kSequenceAt = kPacketSize + 4;
constexpr size_t kDigestAt = kPacketSize + 8;

size_t size_with(BfdAlgorithm algorithm, const config::Key& key) {
  if (algorithm == BfdAlgorithm::simple) return kPasswordAt + key.secret.size();
  return kDigestAt +
         (algorithm >= BfdAlgorithm::keyed_sha1 ? SHA_DIGEST_LENGTH : MD5_DIGEST_LENGTH);
}

// Writes the password, or the digest of the packet with the secret in its place.
void seal(BfdAlgorithm algorithm, const config::Key& key, std::span<uint8_t> packet) {
  const std::span<uint8_t> field =
      packet.subspan(algorithm == BfdAlgorithm::simple ? kPasswordAt : kDigestAt);
  std::fill(std::copy(key.secret.begin(), key.secret.end(), field.begin()), field.end(), 0);
  if (algorithm >= BfdAlgorithm::keyed_sha1) {
    SHA_CTX context;
    SHA1_Init(&context);
    SHA1_Update(&context, packet.data(), packet.size());
    SHA1_Final(field.data(), &context);
  } else if (algorithm != BfdAlgorithm::simple) {
    MD5_CTX context;
    MD5_Init(&context);
    MD5_Update(&context, packet.data(), packet.size());
    MD5_Final(field.data(), &context);
  }
}

}  // namespace

size_t Authenticator::sign(std::span<uint8_t, kMaxPacketSize> packet) {
  if (keys_->empty()) return kPacketSize;
  const config::Key& key = keys_->keys.front();
  const size_t size = size_with(keys_->algorithm, key);
  packet[1] |= kHasSection;
  packet[3] = size;
  store_be32(&packet[kPacketSize], (static_cast<uint32_t>(keys_->algorithm) + 1) << 24 |
                                       (size - kPacketSize) << 16 | key.id << 8);
  store_be32(&packet[kSequenceAt], ++sent_);
  seal(keys_->algorithm, key, packet.first(size));
  return size;
}

bool Authenticator::accepts(ByteView packet, Time now, Duration detection_time) {
  const bool has_section = (packet[1] & kHasSection) != 0;
  if (keys_->empty()) return !has_section;
  const BfdAlgorithm algorithm = keys_->algorithm;
  const size_t size = packet[3];
  const config::Key* key =
      has_section && size >= kPasswordAt ? keys_->find(packet[kPacketSize + 2]) : nullptr;
  if (key == nullptr || size != size_with(algorithm, *key) ||
      packet[kPacketSize] != static_cast<uint8_t>(algorithm) + 1 ||
      packet[kPacketSize + 1] != size - kPacketSize)
    return false;
  std::array<uint8_t, kMaxPacketSize> expected;
  std::copy_n(packet.begin(), size, expected.begin());
  seal(algorithm, *key, std::span(expected).first(size));
  if (CRYPTO_memcmp(expected.data(), packet.data(), size) != 0) return false;
  if (algorithm == BfdAlgorithm::simple) return true;

  const uint32_t sequence = load_be32(&packet[kSequenceAt]);
  const bool meticulous =
      algorithm == BfdAlgorithm::meticulous_md5 || algorithm == BfdAlgorithm::meticulous_sha1;
  const uint32_t advance = sequence - received_;
  if (now < known_until_ && (advance > 3U * packet[2] || (meticulous && advance == 0)))
    return false;
  received_ = sequence;
  // RFC 5880 6.8.1: after a long silence, the neighbour may have restarted.
  known_until_ = now + 2 * std::max(detection_time, Duration(load_be32(&packet[12])) * packet[2]);
  return true;
}

}  // namespace swerve::bfd
