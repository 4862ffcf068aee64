#include "common/config/yaml_tree.h"

#include <algorithm>
#include <map>
#include <set>
#include <sstream>

#include <absl/strings/str_cat.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/mark.h>
#include <yaml-cpp/parser.h>

#include "common/config/source_file.h"
#include "common/config/spelling.h"

namespace swerve::config {
namespace {

using SharedNode = std::shared_ptr<const YamlNode>;
using Kind = YamlNode::Kind;

size_t line_of(const YAML::Mark& mark) { return std::max(mark.line, 0) + 1; }

// Replaces each "<<: *anchor" with those of the anchor's entries that the map lacks.
void resolve_merge_keys(YamlNode& map) {
  std::vector<SharedNode> own;
  std::vector<SharedNode> sources;
  for (size_t i = 0; i + 1 < map.children.size(); i += 2) {
    const SharedNode& value = map.children[i + 1];
    std::vector<SharedNode> merged =
        value->kind == Kind::list ? value->children : std::vector{value};
    const auto is_map = [](const SharedNode& node) { return node->kind == Kind::map; };
    if (map.children[i]->text == "<<" && std::all_of(merged.begin(), merged.end(), is_map)) {
      sources.insert(sources.end(), merged.begin(), merged.end());
    } else {
      own.insert(own.end(), {map.children[i], value});
    }
  }
  if (sources.empty()) return;
  std::set<std::string_view> keys;
  for (size_t i = 0; i < own.size(); i += 2) keys.insert(own[i]->text);
  for (const SharedNode& source : sources) {
    for (size_t i = 0; i < source->children.size(); i += 2) {
      if (!keys.insert(source->children[i]->text).second) continue;
      own.insert(own.end(), {source->children[i], source->children[i + 1]});
    }
  }
  map.children = std::move(own);
}

// yaml-cpp may read and keep a whole bracketed list before it says a word about it, so what is far
// too big or deep is told by its punctuation. That of comments and quotes counts too.
void check_punctuation(const std::string& text, const std::string& path) {
  constexpr size_t kMostOpenBrackets = 1000;
  size_t line = 1;
  size_t marks = 0;
  size_t open = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    const bool opens = letter == '[' || letter == '{';
    const bool ends_word = text[i + 1] == ' ' || text[i + 1] == '\n' || text[i + 1] == '\t';
    line += letter == '\n' ? 1 : 0;
    open += opens ? 1 : open > 0 && (letter == ']' || letter == '}') ? -1 : 0;
    marks += opens || letter == ','           ? 1
             : !ends_word                     ? 0
             : letter == ':'                  ? 2
             : letter == '-' || letter == '?' ? 1
                                              : 0;
    if (open > kMostOpenBrackets)
      throw FileError(
          path, line, "file",
          absl::StrCat("is nested deeper than the limit of ", kMaxYamlDepth, " levels"));
    if (marks > kMaxYamlValues)
      throw FileError(
          path, line, "file",
          absl::StrCat("has more than the limit of ", kMaxYamlValues, " keys, values and commas"));
  }
}

class TreeBuilder : public YAML::EventHandler {
 public:
  explicit TreeBuilder(const std::string& path) : path_(path) {}

  SharedNode root() const { return root_; }

  // The keys that lead to where the parser is.
  std::string current_key() const {
    std::string key;
    for (const Open& open : open_) {
      const std::vector<SharedNode>& children = open.node.children;
      if (open.node.kind == Kind::list) {
        absl::StrAppend(&key, "[", children.size(), "]");
      } else if (children.size() % 2 == 1) {
        absl::StrAppend(&key, key.empty() ? "" : ".", children.back()->text.substr(0, 64));
        // What is under these may be a secret.
        if (is_keyword(children.back()->text, "integrity") ||
            is_keyword(children.back()->text, "authentication"))
          break;
      }
    }
    return key.empty() ? "file" : key;
  }

  void OnDocumentStart(const YAML::Mark& mark) override { document_line_ = line_of(mark); }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    open(Kind::null, mark, anchor);
    close();
  }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    open(Kind::scalar, mark, anchor);
    open_.back().node.text = value;
    // Long text weighs more, so that aliases cannot multiply it either.
    count(value.size() / 64, mark);
    close();
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) fail(mark, "an alias cannot be inside the value that it names");
    count(found->second.values, mark);
    attach(found->second.node);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Kind::list, mark, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Kind::map, mark, anchor);
  }
  void OnMapEnd() override {
    resolve_merge_keys(open_.back().node);
    close();
  }

 private:
  struct Open {
    YamlNode node;
    YAML::anchor_t anchor;
    size_t values_before;
  };
  struct Anchored {
    SharedNode node;
    size_t values;
  };

  [[noreturn]] void fail(const YAML::Mark& mark, const std::string& problem) const {
    throw FileError(path_, line_of(mark), current_key(), problem);
  }

  void count(size_t values, const YAML::Mark& mark) {
    values_ += values;
    if (values_ > kMaxYamlValues) {
      fail(mark, absl::StrCat("with its aliases written out, the file has more than the limit of ",
                              kMaxYamlValues, " values"));
    }
  }

  void open(Kind kind, const YAML::Mark& mark, YAML::anchor_t anchor) {
    if (open_.size() >= kMaxYamlDepth) {
      fail(mark, absl::StrCat("is nested deeper than the limit of ", kMaxYamlDepth, " levels"));
    }
    open_.push_back({{.kind = kind, .line = line_of(mark)}, anchor, values_});
    count(1, mark);
  }

  void close() {
    Open done = std::move(open_.back());
    open_.pop_back();
    const SharedNode node = std::make_shared<YamlNode>(std::move(done.node));
    if (done.anchor != YAML::NullAnchor)
      anchors_[done.anchor] = {node, values_ - done.values_before};
    attach(node);
  }

  void attach(const SharedNode& node) {
    if (!open_.empty()) {
      open_.back().node.children.push_back(node);
    } else if (root_->kind == Kind::null) {
      root_ = node;
    } else if (node->kind != Kind::null) {
      throw FileError(path_, document_line_, "file",
                      "a second YAML document starts here; a file holds one");
    }
  }

  const std::string& path_;
  SharedNode root_ = std::make_shared<YamlNode>();
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Anchored> anchors_;
  size_t values_ = 0;
  size_t document_line_ = 1;
};

}  // namespace

SharedNode parse_yaml(const std::string& text, const std::string& path) {
  // yaml-cpp reports empty documents for ever after a stray comma, so their number is bounded.
  constexpr int kMaxDocuments = 4;
  check_punctuation(text, path);
  TreeBuilder builder(path);
  std::istringstream stream(text);
  try {
    YAML::Parser parser(stream);
    for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
      if (documents == kMaxDocuments) {
        throw FileError(path, builder.root()->line, "file",
                        "is not one YAML document; look for a stray ',' or '---'");
      }
    }
  } catch (const YAML::Exception& error) {
    throw FileError(path, line_of(error.mark), builder.current_key(),
                    absl::StrCat("is not valid YAML: ", error.msg,
                                 "; check the brackets and quotes, and indent with spaces"));
  }
  return builder.root();
}

}  // namespace swerve::config
