// A place in a YAML file, read as the type that its key calls for. Whatever does not fit throws
// a FileError that names the file, the line and the key.
#pragma once

#include <initializer_list>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/address.h"
#include "common/config/yaml_tree.h"
#include "common/label.h"
#include "common/units.h"

namespace swerve::config {

class Section;
using Words = std::initializer_list<std::string_view>;

class Value {
 public:
  // The root of a document. Both arguments must outlive every Value made from it.
  Value(const YamlNode& root, const std::string& path)
      : node_(&root), path_(&path), line_(root.line()) {}

  [[noreturn]] void fail(const std::string& problem) const;
  // "expected WHAT, not 'the value'", and the nearest of the candidates if one is near.
  [[noreturn]] void expected(const std::string& what,
                             const std::vector<std::string_view>& candidates = {}) const;

  size_t line() const { return line_; }
  bool is_map() const { return node_->kind() == YamlNode::Kind::map; }
  bool is_list() const { return node_->kind() == YamlNode::Kind::list; }
  bool has_key(std::string_view key) const;
  bool is_word(std::string_view word) const;

  // `what` describes the right value, for the error.
  std::string text(const std::string& what) const;
  std::optional<uint64_t> as_number() const;
  uint64_t number(uint64_t lowest, uint64_t highest) const;
  bool boolean() const;
  IpAddress address() const;           // unicast
  IpPrefix interface_address() const;  // unicast, with a length
  IpPrefix prefix() const;             // no host bits
  MacAddress mac() const;              // unicast
  Bandwidth bandwidth() const;
  Duration duration(Duration shortest, Duration longest) const;
  std::optional<Duration> duration_or_never(Duration shortest, Duration longest) const;

  // The position of the value in `words`, as an enumerator in the same order.
  template <typename Enum>
  Enum choice(Words words) const {
    return static_cast<Enum>(index_in({words.begin(), words.end()}));
  }

  size_t index_in(std::span<const std::string_view> words) const;
  Label label() const {
    return {static_cast<uint32_t>(number(kFirstUnreservedLabel.value, kLastLabel.value))};
  }

  // An empty value is an empty list or map.
  std::vector<Value> list(size_t most) const;
  std::vector<Value> one_or_list(size_t most) const;
  std::vector<std::pair<Value, Value>> entries() const;
  // A map with only these keys, each at most once.
  Section section(Words keys) const;

 private:
  friend class Section;

  Value child(const YamlNode& node, std::string key, size_t line) const;
  std::string key_below(std::string_view name) const;

  const YamlNode* node_;
  const std::string* path_;
  size_t line_;
  std::string key_;
};

class Section {
 public:
  std::optional<Value> find(std::string_view key) const;
  // `example` shows a right value, for the error when the key is missing.
  Value require(std::string_view key, std::string_view example) const;
  // The items of a list that may be left out.
  std::vector<Value> list(std::string_view key, size_t most) const;

 private:
  friend class Value;
  explicit Section(Value whole) : whole_(std::move(whole)) {}

  Value whole_;
  std::vector<std::pair<std::string_view, Value>> values_;
};

// Things that a file may use only once.
template <typename Key>
class Unique {
 public:
  void claim(const Key& key, const Value& where, const std::string& description) {
    const auto [first, fresh] = lines_.emplace(key, where.line());
    if (fresh) return;
    where.fail(description + " is already used on line " + std::to_string(first->second) +
               "; each must be different");
  }

 private:
  std::map<Key, size_t> lines_;
};

}  // namespace swerve::config
