#include "controlplane/wire/integrity.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>

#include "common/checksum.h"

namespace swerve::wire {
namespace {

constexpr uint64_t kHandshakeFlag = uint64_t{1} << 63;
constexpr uint64_t kKeyIdBits = (uint64_t{1} << 48) - 1;
constexpr size_t kBeforeDigest = 16;

const EVP_MD* hash_for(config::Hmac algorithm) {
  return algorithm == config::Hmac::md5    ? EVP_md5()
         : algorithm == config::Hmac::sha1 ? EVP_sha1()
                                           : EVP_sha256();
}

uint64_t load_be64(const uint8_t* at) { return uint64_t{load_be32(at)} << 32 | load_be32(at + 4); }

// Both objects begin with two 64-bit numbers.
std::optional<ByteView> body_of(const Frame& frame, ObjectClass wanted) {
  for (const ObjectView& object : frame.objects) {
    if (object.object_class == wanted && object.ctype == 1 && object.body.size() >= kBeforeDigest)
      return object.body;
  }
  return std::nullopt;
}

void write_numbers(ByteWriter& out, uint64_t first, uint64_t second) {
  for (const uint64_t number : {first, second}) {
    out.u32(number >> 32);
    out.u32(number);
  }
}

}  // namespace

std::optional<Integrity> integrity_of(const Frame& frame) {
  const std::optional<ByteView> body = body_of(frame, ObjectClass::integrity);
  if (!body) return std::nullopt;
  const uint64_t first = load_be64(body->data());
  return Integrity{(first & kHandshakeFlag) != 0, first & kKeyIdBits, load_be64(&(*body)[8]),
                   body->subspan(kBeforeDigest)};
}

std::optional<Challenge> challenge_of(const Frame& frame) {
  const std::optional<ByteView> body = body_of(frame, ObjectClass::challenge);
  if (!body) return std::nullopt;
  return Challenge{load_be64(body->data()) & kKeyIdBits, load_be64(&(*body)[8])};
}

Bytes encode(const Challenge& challenge) {
  ByteWriter out;
  {
    const ObjectWriter object(out, ObjectClass::challenge, 1);
    write_numbers(out, challenge.key_id, challenge.cookie);
  }
  return out.finish();
}

Bytes keyed_digest(config::Hmac algorithm, const config::Key& key, ByteView bytes) {
  Bytes digest(EVP_MAX_MD_SIZE);
  unsigned size = 0;
  HMAC(hash_for(algorithm), key.secret.data(), static_cast<int>(key.secret.size()), bytes.data(),
       bytes.size(), digest.data(), &size);
  digest.resize(size);
  return digest;
}

Bytes join_signed(const Header& header, ByteView objects, config::Hmac algorithm,
                  const config::Key& key, uint64_t sequence) {
  ByteWriter out;
  {
    const ObjectWriter object(out, ObjectClass::integrity, 1);
    write_numbers(out, kHandshakeFlag | key.id, sequence);
    out.append(Bytes(EVP_MD_size(hash_for(algorithm))));
  }
  out.append(objects);
  Bytes message = join(header, out.view());
  store_be16(&message[2], 0);
  const Bytes digest = keyed_digest(algorithm, key, message);
  std::copy(digest.begin(), digest.end(),
            &message[kHeaderSize + kObjectHeaderSize + kBeforeDigest]);
  const uint16_t checksum = internet_checksum(message);
  store_be16(&message[2], checksum == 0 ? 0xffff : checksum);
  return message;
}

const config::Key* signer_of(const config::RsvpKeys& keys, ByteView message,
                             const Integrity& integrity) {
  Bytes blanked(message.begin(), message.begin() + load_be16(&message[6]));
  store_be16(&blanked[2], 0);
  std::fill_n(blanked.begin() + (integrity.digest.data() - message.data()), integrity.digest.size(),
              0);
  for (const config::Key& key : keys.keys) {
    if (!key.matches_any_id && key.id != integrity.key_id) continue;
    const Bytes digest = keyed_digest(keys.algorithm, key, blanked);
    if (!digest.empty() && digest.size() == integrity.digest.size() &&
        CRYPTO_memcmp(digest.data(), integrity.digest.data(), digest.size()) == 0)
      return &key;
  }
  return nullptr;
}

}  // namespace swerve::wire
