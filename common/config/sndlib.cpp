// SNDlib's native format: sections such as "NODES ( ... )", with an entry on each line.
#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include "common/config/imported.h"
#include "common/config/source_file.h"
#include "common/config/spelling.h"
#include "common/text.h"

namespace swerve::config {
namespace {

using Tokens = std::vector<std::string>;

Tokens tokens_of(absl::string_view line) {
  const std::string spaced =
      absl::StrReplaceAll(line.substr(0, line.find('#')), {{"(", " ( "}, {")", " ) "}});
  return absl::StrSplit(spaced, absl::ByAnyChar(" \t"), absl::SkipEmpty());
}

class SndlibReader {
 public:
  explicit SndlibReader(const std::string& path) : network_(path) {}

  Network read(const std::string& text) {
    if (std::count(text.begin(), text.end(), '\n') > 1'000'000)
      network_.fail("has more than the limit of 1000000 lines");
    size_t number = 0;
    for (const absl::string_view line : absl::StrSplit(text, '\n')) {
      network_.move_to(++number, section_.empty() ? "file" : section_);
      if (line.size() > 65'536) network_.fail("the line is longer than the limit of 64 KiB");
      const Tokens tokens = tokens_of(line);
      if (tokens.empty() || tokens[0].starts_with('?')) continue;
      if (section_.empty()) {
        open_section(tokens);
      } else if (depth_ == 1 && tokens[0] != ")") {
        read_entry(tokens);
      }
      // Only ADMISSIBLE_PATHS has entries that span lines.
      depth_ += std::count(tokens.begin(), tokens.end(), "(");
      depth_ -= std::count(tokens.begin(), tokens.end(), ")");
      if (depth_ > 1 && section_ != "ADMISSIBLE_PATHS") network_.fail("a ')' is missing");
      if (depth_ <= 0) section_.clear();
    }
    if (!section_.empty()) network_.fail("the file ends before this section's ')'");
    return network_.finish();
  }

 private:
  void open_section(const Tokens& tokens) {
    const std::vector<std::string_view> known{"META", "NODES", "LINKS", "DEMANDS",
                                              "ADMISSIBLE_PATHS"};
    section_ = absl::AsciiStrToUpper(tokens[0]);
    depth_ = 0;
    if (std::find(known.begin(), known.end(), section_) == known.end()) {
      network_.fail("expected a section such as 'NODES (', not " + in_quotes(tokens[0]) +
                    suggestion(section_, known));
    }
    if (tokens != Tokens{tokens[0], "("} && tokens != Tokens{tokens[0], "(", ")"}) {
      network_.fail("expected '" + section_ + " (' on a line of its own");
    }
  }

  void read_entry(const Tokens& tokens) {
    if (section_ == "NODES") network_.add_router(tokens[0], tokens[0]);
    if (section_ == "NODES" && tokens.size() > 3) network_.place_router(tokens[2], tokens[3]);
    if (section_ == "LINKS") {
      expect_ends(tokens, 5, "NAME ( SOURCE TARGET ) ...");
      network_.add_link(network_.router(tokens[2]), network_.router(tokens[3]));
    }
    if (section_ == "DEMANDS") read_demand(tokens);
  }

  void read_demand(const Tokens& tokens) {
    expect_ends(tokens, 7, "NAME ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_PATH_LENGTH");
    const std::string& name = tokens[0];
    const std::optional<Bandwidth> bandwidth = Bandwidth::parse(tokens[6] + "M");
    if (!bandwidth) {
      network_.fail("expected Mbit/s such as 52.00, not " + in_quotes(tokens[6]));
    }
    if (name.size() > kMaxLspNameLength || printable(name) != name) {
      network_.fail("expected a name of up to 255 bytes of UTF-8, not " + in_quotes(name));
    }
    if (!demand_names_.insert(name).second) {
      network_.fail("the demand " + in_quotes(name) + " is listed twice; keep one");
    }
    network_.add_demand(name, network_.router(tokens[2]), network_.router(tokens[3]), *bandwidth);
  }

  void expect_ends(const Tokens& tokens, size_t fewest, const std::string& form) const {
    if (tokens.size() < fewest || tokens[1] != "(" || tokens[4] != ")") {
      network_.fail("expected '" + form + "'");
    }
  }

  ImportedNetwork network_;
  std::string section_;
  ptrdiff_t depth_ = 0;
  std::set<std::string> demand_names_;
};

}  // namespace

bool looks_like_sndlib(std::string_view text) {
  constexpr const char* kBlank = " \t\n";
  size_t first = text.find_first_not_of(kBlank);
  while (first < text.size() && text[first] == '#')
    first = text.find_first_not_of(kBlank, text.find('\n', first));
  if (first >= text.size()) return false;
  const std::string_view start = text.substr(first, 80);
  const Tokens tokens = tokens_of({start.data(), std::min(start.find('\n'), start.size())});
  return absl::StartsWithIgnoreCase(tokens[0], "?SNDlib") || tokens == Tokens{"META", "("} ||
         tokens == Tokens{"NODES", "("};
}

Network parse_sndlib(const std::string& text, const std::string& path) {
  return SndlibReader(path).read(text);
}

}  // namespace swerve::config
