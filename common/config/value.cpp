#include "common/config/value.h"

#include <algorithm>
#include <charconv>

#include <absl/strings/str_cat.h>

#include "common/config/source_file.h"
#include "common/config/spelling.h"

namespace swerve::config {
namespace {

constexpr size_t kMaxKeysInMap = 100'000;

std::string alternatives(std::span<const std::string_view> words) {
  std::string text;
  size_t left = words.size();
  for (const std::string_view word : words) {
    text += word;
    if (--left > 0) text += left == 1 ? " or " : ", ";
  }
  return text;
}

const std::string_view* find_keyword(std::string_view typed, Words words) {
  return std::find_if(words.begin(), words.end(),
                      [&](std::string_view word) { return is_keyword(typed, word); });
}

bool is_among(std::string_view typed, Words words) {
  return find_keyword(typed, words) != words.end();
}

std::string key_advice(std::string_view typed, Words keys) {
  const size_t colon = typed.find_first_of(":=");
  if (colon != std::string::npos && is_among(typed.substr(0, colon), keys)) {
    return "; write ': ' between a key and its value";
  }
  const std::string nearest = suggestion(typed, keys);
  return nearest.empty() ? "; expected " + alternatives(keys) : nearest;
}

}  // namespace

void Value::fail(const std::string& problem) const {
  throw FileError(*path_, line_, key_.empty() ? "file" : key_, problem);
}

void Value::expected(const std::string& what,
                     const std::vector<std::string_view>& candidates) const {
  std::string found = in_quotes(node_->text());
  if (is_map()) found = "a map";
  if (is_list()) found = "a list";
  if (node_->kind() == YamlNode::Kind::null) found = "an empty value";
  fail(absl::StrCat("expected ", what, ", not ", found, suggestion(node_->text(), candidates)));
}

bool Value::has_key(std::string_view key) const {
  for (size_t i = 0; is_map() && i < node_->children().size(); i += 2) {
    if (is_keyword(node_->children()[i].text(), key)) return true;
  }
  return false;
}

bool Value::is_word(std::string_view word) const { return is_keyword(node_->text(), word); }

std::string Value::text(const std::string& what) const {
  if (node_->text().empty()) expected(what);
  return std::string(node_->text());
}

std::optional<uint64_t> Value::as_number() const {
  std::string text(node_->text());
  std::erase(text, '_');  // YAML 1.1 groups digits with it
  std::string_view digits = text;
  if (digits.starts_with('+')) digits.remove_prefix(1);
  const bool hexadecimal = digits.starts_with("0x");
  if (hexadecimal) digits.remove_prefix(2);
  uint64_t value = 0;
  const auto [end, error] =
      std::from_chars(digits.begin(), digits.end(), value, hexadecimal ? 16 : 10);
  if (error != std::errc() || end != digits.end()) return std::nullopt;
  return value;
}

uint64_t Value::number(uint64_t lowest, uint64_t highest) const {
  const std::optional<uint64_t> value = as_number();
  if (!value || *value < lowest || *value > highest) {
    expected(absl::StrCat("a whole number from ", lowest, " to ", highest));
  }
  return *value;
}

bool Value::boolean() const {
  if (is_among(node_->text(), {"true", "yes", "on"})) return true;
  if (!is_among(node_->text(), {"false", "no", "off"}))
    expected("true or false", {"true", "false"});
  return false;
}

IpAddress Value::address() const {
  const std::optional<IpAddress> address = IpAddress::parse(node_->text());
  if (!address || !address->is_unicast()) {
    expected("a unicast address such as 10.0.12.1 or 2001:db8::1");
  }
  return *address;
}

IpPrefix Value::interface_address() const {
  const std::optional<IpPrefix> prefix = IpPrefix::parse(node_->text());
  if (!prefix || !prefix->address.is_unicast() || prefix->length == 0) {
    expected("a unicast address with its prefix length, such as 10.0.12.2/24 or 2001:db8::2/64");
  }
  if (prefix->address.is_v4() && prefix->length < 31) {
    const uint32_t host_mask = ~0U >> prefix->length;
    const uint32_t host = prefix->address.to_v4() & host_mask;
    if (host == 0 || host == host_mask) {
      expected(absl::StrCat("the address of a host in ", prefix->network().to_string()));
    }
  }
  return *prefix;
}

IpPrefix Value::prefix() const {
  const std::optional<IpPrefix> prefix = IpPrefix::parse(node_->text());
  if (!prefix) expected("a prefix such as 192.0.2.0/24 or 2001:db8::/64");
  if (*prefix != prefix->network()) {
    expected(absl::StrCat("a prefix without host bits, such as ", prefix->network().to_string()));
  }
  return *prefix;
}

MacAddress Value::mac() const {
  const std::optional<MacAddress> mac = MacAddress::parse(node_->text());
  if (!mac || mac->is_multicast() || *mac == MacAddress{}) {
    expected("a unicast MAC address such as \"02:00:00:00:12:01\"");
  }
  return *mac;
}

Bandwidth Value::bandwidth() const {
  const std::optional<Bandwidth> bandwidth = Bandwidth::parse(node_->text());
  if (!bandwidth) expected("bits a second from 0 to 1000T, such as 64k, 100M or 2.5G");
  return *bandwidth;
}

Duration Value::duration(Duration shortest, Duration longest) const {
  const std::optional<Duration> duration = parse_duration(node_->text());
  if (!duration || *duration < shortest || *duration > longest) {
    expected(absl::StrCat("a time from ", format_duration(shortest), " to ",
                          format_duration(longest), " with its unit (us, ms or s)"));
  }
  return *duration;
}

std::optional<Duration> Value::duration_or_never(Duration shortest, Duration longest) const {
  if (is_among(node_->text(), {"never", "off", "false"})) return std::nullopt;
  if (!parse_duration(node_->text())) {
    expected("a time with its unit (us, ms or s), or never", {"never"});
  }
  return duration(shortest, longest);
}

size_t Value::index_in(std::span<const std::string_view> words) const {
  for (size_t i = 0; i < words.size(); ++i) {
    if (is_keyword(node_->text(), words[i])) return i;
  }
  expected(alternatives(words), {words.begin(), words.end()});
}

Value Value::child(const YamlNode& node, std::string key, size_t line) const {
  Value value(node, *path_);
  value.key_ = std::move(key);
  value.line_ = line;
  return value;
}

std::string Value::key_below(std::string_view name) const {
  return absl::StrCat(key_, key_.empty() ? "" : ".", std::string(name.substr(0, 64)));
}

std::vector<Value> Value::list(size_t most) const {
  if (!is_list() && node_->kind() != YamlNode::Kind::null) expected("a list");
  if (node_->children().size() > most) {
    fail(absl::StrCat("has ", node_->children().size(), " items; the limit is ", most));
  }
  std::vector<Value> items;
  items.reserve(node_->children().size());
  for (const auto& item : node_->children()) {
    items.push_back(child(item, absl::StrCat(key_, "[", items.size(), "]"), item.line()));
  }
  return items;
}

std::vector<Value> Value::one_or_list(size_t most) const {
  return node_->kind() == YamlNode::Kind::scalar ? std::vector{*this} : list(most);
}

std::vector<std::pair<Value, Value>> Value::entries() const {
  if (!is_map() && node_->kind() != YamlNode::Kind::null) expected("a map of 'key: value' pairs");
  if (node_->children().size() > 2 * kMaxKeysInMap)
    fail(absl::StrCat("has ", node_->children().size() / 2, " keys; the limit is ", kMaxKeysInMap));
  std::vector<std::pair<Value, Value>> entries;
  for (size_t i = 0; i < node_->children().size(); i += 2) {
    const YamlNode& name = node_->children()[i];
    const std::string key = key_below(name.text());
    entries.emplace_back(child(name, key, name.line()),
                         child(node_->children()[i + 1], key, name.line()));
  }
  return entries;
}

Section Value::section(Words keys) const {
  Section section(*this);
  for (auto& [key, value] : entries()) {
    const std::string_view name = key.node_->text();

    const std::string_view* known = find_keyword(name, keys);
    if (known == keys.end()) key.fail("unknown key" + key_advice(name, keys));
    if (const std::optional<Value> first = section.find(*known)) {
      key.fail(absl::StrCat("duplicate key, first given on line ", first->line(), "; keep one"));
    }
    section.values_.emplace_back(*known, std::move(value));
  }
  return section;
}

std::optional<Value> Section::find(std::string_view key) const {
  for (const auto& [name, value] : values_) {
    if (name == key) return value;
  }
  return std::nullopt;
}

Value Section::require(std::string_view key, std::string_view example) const {
  if (std::optional<Value> value = find(key)) return *std::move(value);
  throw FileError(*whole_.path_, whole_.line_, whole_.key_below(key),
                  absl::StrCat("is missing; add it, as in '", std::string(key), ": ",
                               std::string(example), "'"));
}

std::vector<Value> Section::list(std::string_view key, size_t most) const {
  const std::optional<Value> value = find(key);
  return value ? value->list(most) : std::vector<Value>();
}

}  // namespace swerve::config
