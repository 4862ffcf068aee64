#include "common/config/yaml_tree.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include <absl/cleanup/cleanup.h>
#include <absl/container/flat_hash_map.h>
#include <absl/strings/str_cat.h>
#include <yaml.h>

#include "common/config/source_file.h"
#include "common/config/spelling.h"
#include "common/config/yaml_text.h"

namespace swerve::config {
namespace {

using Kind = YamlNode::Kind;

constexpr size_t kMaxYamlDepth = 32;
constexpr size_t kMaxYamlItems = 1'000'000;  // in one list
constexpr size_t kMaxYamlAnchors = 100'000;
constexpr size_t kMaxYamlText = 65'536;

const char* as_text(const yaml_char_t* text) { return reinterpret_cast<const char*>(text); }

// Replaces each "<<: *anchor" with those of the anchor's entries that the map lacks.
std::vector<YamlNode> with_keys_merged(std::span<const YamlNode> entries) {
  std::vector<YamlNode> own;
  std::vector<YamlNode> sources;
  for (size_t i = 0; i + 1 < entries.size(); i += 2) {
    const std::span<const YamlNode> merged =
        entries[i + 1].kind() == Kind::list ? entries[i + 1].children() : entries.subspan(i + 1, 1);
    const auto is_map = [](const YamlNode& node) { return node.kind() == Kind::map; };
    if (entries[i].text() == "<<" && std::all_of(merged.begin(), merged.end(), is_map)) {
      sources.insert(sources.end(), merged.begin(), merged.end());
    } else {
      own.insert(own.end(), {entries[i], entries[i + 1]});
    }
  }
  std::set<std::string_view> keys;
  for (size_t i = 0; i < own.size(); i += 2) keys.insert(own[i].text());
  for (const YamlNode& source : sources) {
    const std::span<const YamlNode> theirs = source.children();
    for (size_t i = 0; i < theirs.size(); i += 2) {
      if (keys.insert(theirs[i].text()).second) own.insert(own.end(), {theirs[i], theirs[i + 1]});
    }
  }
  return own;
}

class TreeBuilder {
 public:
  TreeBuilder(std::pmr::memory_resource& memory, const std::string& path)
      : memory_(memory), path_(path) {}

  const YamlNode& root() const { return root_; }

  void take(const yaml_event_t& event) {
    line_ = event.start_mark.line + 1;
    switch (event.type) {
      case YAML_DOCUMENT_START_EVENT:
        document_line_ = line_;
        return count(1);
      case YAML_SCALAR_EVENT:
        return add_scalar(event);
      case YAML_ALIAS_EVENT:
        return add_alias(as_text(event.data.alias.anchor));
      case YAML_SEQUENCE_START_EVENT:
        return open(Kind::list, event.data.sequence_start.anchor);
      case YAML_MAPPING_START_EVENT:
        return open(Kind::map, event.data.mapping_start.anchor);
      case YAML_SEQUENCE_END_EVENT:
      case YAML_MAPPING_END_EVENT:
        return close();
      default:
        return;
    }
  }

  [[noreturn]] void fail_at(size_t line, const std::string& problem) const {
    throw FileError(path_, line, current_key(), problem);
  }

 private:
  struct Open {
    Kind kind;
    uint32_t line;
    std::string anchor;
    size_t first_child;  // in waiting_
    size_t values_before;
    bool merges = false;
  };
  struct Anchored {
    YamlNode node;
    size_t values;
  };

  // The keys that lead to where the parser is.
  std::string current_key() const {
    std::string key;
    for (size_t i = 0; i < open_.size(); ++i) {
      const size_t end = i + 1 < open_.size() ? open_[i + 1].first_child : waiting_.size();
      const size_t children = end - open_[i].first_child;
      if (open_[i].kind == Kind::list) {
        absl::StrAppend(&key, "[", children, "]");
      } else if (children % 2 == 1) {
        const std::string_view name = waiting_[end - 1].text();
        absl::StrAppend(&key, key.empty() ? "" : ".", std::string(name.substr(0, 64)));
        // What is under these may be a secret.
        if (is_keyword(name, "integrity") || is_keyword(name, "authentication")) break;
      }
    }
    return key.empty() ? "file" : key;
  }

  [[noreturn]] void exceed(const char* what, size_t limit, const char* things) const {
    fail_at(line_, absl::StrCat(what, " than the limit of ", limit, " ", things));
  }

  void count(size_t values) {
    values_ += values;
    if (values_ > kMaxYamlValues)
      exceed("with its aliases written out, the file has more", kMaxYamlValues, "values");
  }

  template <typename Item>
  std::span<const Item> keep(std::span<const Item> items) {
    if (items.empty()) return {};
    auto* kept = static_cast<Item*>(memory_.allocate(items.size_bytes(), alignof(Item)));
    std::uninitialized_copy(items.begin(), items.end(), kept);
    return {kept, items.size()};
  }

  void add_scalar(const yaml_event_t& event) {
    const auto& scalar = event.data.scalar;
    const std::string_view text(as_text(scalar.value), scalar.length);
    if (text.size() > kMaxYamlText) exceed("is longer", kMaxYamlText, "bytes");
    if (text.find(kNotText) != std::string_view::npos)
      fail_at(line_, "holds a character that is not text; save the file as UTF-8");
    // Long text weighs more, so that aliases cannot multiply it either.
    const size_t weight = 1 + text.size() / 64;
    count(weight);
    const bool is_null =
        scalar.plain_implicit != 0 &&
        (text.empty() || text == "~" || text == "null" || text == "Null" || text == "NULL");
    const YamlNode node =
        is_null ? YamlNode(line_) : YamlNode({keep<char>(text).data(), text.size()}, line_);
    if (scalar.anchor != nullptr) name(as_text(scalar.anchor), node, weight);
    if (text == "<<" && !open_.empty()) open_.back().merges = open_.back().kind == Kind::map;
    attach(node);
  }

  void add_alias(const char* anchor) {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end())
      fail_at(line_,
              "an alias must come after the value that it names; put text that starts with '*' in "
              "quotes");
    count(found->second.values);
    attach(found->second.node);
  }

  void open(Kind kind, const yaml_char_t* anchor) {
    if (open_.size() >= kMaxYamlDepth) exceed("is nested deeper", kMaxYamlDepth, "levels");
    open_.push_back(
        {kind, line_, anchor != nullptr ? as_text(anchor) : "", waiting_.size(), values_});
    count(1);
  }

  void close() {
    const Open done = std::move(open_.back());
    open_.pop_back();
    const auto children = std::span<const YamlNode>(waiting_).subspan(done.first_child);
    const YamlNode node(done.kind,
                        done.merges ? keep<YamlNode>(with_keys_merged(children)) : keep(children),
                        done.line);
    waiting_.resize(done.first_child);
    if (!done.anchor.empty()) name(done.anchor, node, values_ - done.values_before);
    attach(node);
  }

  void name(const std::string& anchor, const YamlNode& node, size_t values) {
    anchors_.insert_or_assign(anchor, Anchored{node, values});
    if (anchors_.size() > kMaxYamlAnchors) exceed("the file has more", kMaxYamlAnchors, "anchors");
  }

  void attach(const YamlNode& node) {
    if (!open_.empty()) {
      if (waiting_.size() - open_.back().first_child == kMaxYamlItems)
        exceed("has more", kMaxYamlItems, "items");
      waiting_.push_back(node);
    } else if (root_.kind() == Kind::null) {
      root_ = node;
    } else if (node.kind() != Kind::null) {
      fail_at(document_line_, "a second YAML document starts here; a file holds one");
    }
  }

  std::pmr::memory_resource& memory_;
  const std::string& path_;
  YamlNode root_;
  std::vector<Open> open_;
  std::vector<YamlNode> waiting_;  // the children of all that is open
  absl::flat_hash_map<std::string, Anchored> anchors_;
  size_t values_ = 0;
  uint32_t line_ = 1;
  uint32_t document_line_ = 1;
};

[[noreturn]] void report(const yaml_parser_t& parser, std::string_view text,
                         const TreeBuilder& builder) {
  if (parser.problem == nullptr) throw std::bad_alloc();
  const auto line_at = [&](size_t offset) -> size_t {
    return 1 + std::count(text.begin(), text.begin() + std::min(offset, text.size() - 1), '\n');
  };
  // At the end of the file, libyaml is past its last line.
  const size_t line = parser.error == YAML_READER_ERROR
                          ? line_at(parser.problem_offset)
                          : std::min(parser.problem_mark.line + 1, line_at(text.size()));
  std::string problem = absl::StrCat("is not valid YAML: ", parser.problem);
  if (parser.context != nullptr && parser.context_mark.line + 1 < line)
    absl::StrAppend(&problem, ", in what starts on line ", parser.context_mark.line + 1);
  builder.fail_at(line, problem + "; check the brackets and quotes, and indent with spaces");
}

}  // namespace

YamlTree::YamlTree(std::string text, const std::string& path) {
  text = prepared_for_parser(std::move(text), path);
  yaml_parser_t parser;
  if (yaml_parser_initialize(&parser) == 0) throw std::bad_alloc();
  const absl::Cleanup end_parser = [&] { yaml_parser_delete(&parser); };
  yaml_parser_set_input_string(&parser, reinterpret_cast<const yaml_char_t*>(text.data()),
                               text.size());
  TreeBuilder builder(memory_, path);
  for (bool more = true; more;) {
    yaml_event_t event;
    if (yaml_parser_parse(&parser, &event) == 0) report(parser, text, builder);
    const absl::Cleanup end_event = [&] { yaml_event_delete(&event); };
    builder.take(event);
    more = event.type != YAML_STREAM_END_EVENT;
  }
  root_ = builder.root();
}

}  // namespace swerve::config
