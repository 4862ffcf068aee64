// `authentication` and `integrity`. No error here repeats what the user wrote, since a slip of
// punctuation can put a secret in any place.
#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <boost/algorithm/hex.hpp>

#include "common/config/sections.h"
#include "common/config/source_file.h"

namespace swerve::config {
namespace {

constexpr size_t kMaxKeys = 16;

template <typename Read>
auto discreetly(const Value& value, const std::string& advice, const Read& read) {
  try {
    return read();
  } catch (const FileError&) {
    value.fail("expected " + advice);
  }
}

std::string secret_in(const Section& key) {
  if (!key.find("secret-hex")) return key.require("secret", "").text("");
  const std::string& hex = key.find("secret-hex")->text("");
  const bool sound =
      hex.size() % 2 == 0 && std::all_of(hex.begin(), hex.end(), absl::ascii_isxdigit);
  return sound && !key.find("secret") ? boost::algorithm::unhex(hex) : "";
}

std::vector<Key> parse_keys(const Value& list, uint64_t highest_id, size_t longest_secret,
                            bool needs_id) {
  const std::string form = absl::StrCat(
      "{id: 1, secret: \"text\"}, with an ", needs_id ? "" : "optional ", "ID up to ", highest_id,
      " and a `secret` or `secret-hex` of 1 to ", longest_secret, " bytes");
  std::vector<Key> keys;
  Unique<uint64_t> ids;
  Unique<bool> senders;
  for (const Value& item : discreetly(list, absl::StrCat("a list of up to ", kMaxKeys, " keys"),
                                      [&] { return list.list(kMaxKeys); })) {
    const auto [key, sends] = discreetly(item, form, [&] {
      const Section section = item.section({"id", "secret", "secret-hex", "send"});
      const bool has_id = needs_id || section.find("id");
      return std::pair(Key{has_id ? section.require("id", "").number(0, highest_id) : 0,
                           secret_in(section), !has_id},
                       section.find("send") && section.find("send")->boolean());
    });
    if (key.secret.empty() || key.secret.size() > longest_secret) item.fail("expected " + form);
    if (!key.matches_any_id) ids.claim(key.id, item, "the key's ID");
    if (sends) senders.claim(true, item, "'send: true'");
    keys.insert(sends ? keys.begin() : keys.end(), key);
  }
  if (keys.empty()) list.fail("is empty; list at least one key");
  return keys;
}

}  // namespace

BfdKeys parse_bfd_keys(const Value& value) {
  const auto [algorithm, keys] = discreetly(
      value,
      "`keys`, and a `type` of simple, keyed-md5, meticulous-keyed-md5, keyed-sha1 or "
      "meticulous-keyed-sha1",
      [&] {
        const Section section = value.section({"type", "keys"});
        return std::pair(section.require("type", "")
                             .choice<BfdAlgorithm>({"simple", "keyed-md5", "meticulous-keyed-md5",
                                                    "keyed-sha1", "meticulous-keyed-sha1"}),
                         section.require("keys", ""));
      });
  return {algorithm,
          parse_keys(keys, UINT8_MAX, algorithm >= BfdAlgorithm::keyed_sha1 ? 20 : 16, true)};
}

RsvpKeys parse_rsvp_keys(const Value& value) {
  if (value.is_word("none")) return {};
  const auto [algorithm, keys] = discreetly(
      value, "none, or `keys` and an `algorithm` of hmac-md5, hmac-sha1 or hmac-sha256", [&] {
        const Section section = value.section({"algorithm", "keys"});
        const std::optional<Value> named = section.find("algorithm");
        return std::pair(
            named ? named->choice<Hmac>({"hmac-md5", "hmac-sha1", "hmac-sha256"}) : Hmac::md5,
            section.require("keys", ""));
      });
  return {algorithm, parse_keys(keys, (uint64_t{1} << 48) - 1, 255, false)};
}

}  // namespace swerve::config
