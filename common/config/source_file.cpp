#include "common/config/source_file.h"

#include <fcntl.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include <absl/strings/str_cat.h>

#include "common/file_descriptor.h"
#include "common/text.h"

namespace swerve::config {
namespace {

// YAML 1.2 section 5.2: a byte-order mark, or the zeros around a first character that is ASCII.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] == 0 && bytes[1] == 0) return "UTF-32BE";
  if (bytes[2] == 0 && bytes[3] == 0) return "UTF-32LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == 0) return "UTF-16BE";
  if (bytes.starts_with("\xff\xfe") || bytes[1] == 0) return "UTF-16LE";
  return nullptr;
}

std::string to_utf8(std::string bytes, const char* encoding, const std::string& path) {
  std::string text(bytes.size() * 2, '\0');
  char* in = bytes.data();
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  iconv_t converter = ::iconv_open("UTF-8", encoding);
  if (converter != reinterpret_cast<iconv_t>(-1)) {
    ::iconv(converter, &in, &in_left, &out, &out_left);
    ::iconv_close(converter);
  }
  if (in_left != 0) throw FileError(path, 1, "file", "is not text; save it as UTF-8");
  text.resize(text.size() - out_left);
  return text;
}

}  // namespace

FileError::FileError(std::string_view path, size_t line, std::string_view key,
                     std::string_view problem)
    : std::runtime_error(printable(absl::StrCat(std::string(path), ":", line, ": ",
                                                std::string(key), ": ", std::string(problem)))) {}

absl::StatusOr<std::string> read_file(const std::string& path) {
  const auto failure = [&] {
    return absl::InvalidArgumentError(absl::StrCat(printable(path), ": ", std::strerror(errno)));
  };
  const FileDescriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.valid()) return failure();
  std::string text;
  std::array<char, 65536> block{};
  // One block past the limit is enough for normalized_text to refuse it.
  while (text.size() <= kMaxFileBytes) {
    const ssize_t count = ::read(file.get(), block.data(), block.size());
    if (count < 0) return failure();
    if (count == 0) break;
    text.append(block.data(), count);
  }
  return text;
}

std::string normalized_text(std::string bytes, const std::string& path) {
  if (bytes.size() > kMaxFileBytes) {
    throw FileError(path, 1, "file",
                    absl::StrCat("is larger than the limit of ", kMaxFileBytes >> 20, " MiB"));
  }
  const char* encoding = wide_encoding(bytes);
  std::string text =
      encoding != nullptr ? to_utf8(std::move(bytes), encoding, path) : std::move(bytes);
  if (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
  size_t kept = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\r' || text[i + 1] != '\n') text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);

  const auto control = std::find_if(text.begin(), text.end(), [](unsigned char byte) {
    return byte < 0x20 && byte != '\n' && byte != '\t';
  });
  if (control != text.end()) {
    throw FileError(path, 1 + std::count(text.begin(), control, '\n'), "file",
                    absl::StrCat("holds the control character 0x",
                                 absl::Hex(*control, absl::kZeroPad2), "; it must be plain text"));
  }
  return text;
}

std::string in_quotes(std::string_view text) {
  constexpr size_t kShown = 64;
  return absl::StrCat("'", printable(text.substr(0, kShown)), text.size() > kShown ? "...'" : "'");
}

}  // namespace swerve::config
