// A YAML document as a small tree with line numbers. This keeps libyaml in one file, and puts
// bounds on what a document may expand to.
#pragma once

#include <cstdint>
#include <memory_resource>
#include <span>
#include <string>
#include <string_view>

namespace swerve::config {

// It owns nothing, so an alias is a copy, and the largest file's nodes fit in 64 MB.
class YamlNode {
 public:
  enum class Kind : uint8_t { null, scalar, list, map };

  explicit YamlNode(uint32_t line = 1) : line_(line) {}
  YamlNode(std::string_view text, uint32_t line)
      : data_(text.data()), size_(text.size()), line_(line), kind_(Kind::scalar) {}
  YamlNode(Kind kind, std::span<const YamlNode> children, uint32_t line)
      : data_(children.data()), size_(children.size()), line_(line), kind_(kind) {}

  Kind kind() const { return kind_; }
  size_t line() const { return line_; }
  std::string_view text() const {
    return kind_ == Kind::scalar ? std::string_view(static_cast<const char*>(data_), size_) : "";
  }
  // In a map, keys and values alternate.
  std::span<const YamlNode> children() const {
    if (kind_ == Kind::scalar) return {};
    return {static_cast<const YamlNode*>(data_), size_};
  }

 private:
  const void* data_ = nullptr;
  uint32_t size_ = 0;
  uint32_t line_ : 30;
  Kind kind_ : 2 = Kind::null;
};

class YamlTree {
 public:
  // Resolves aliases and merge keys. Throws FileError.
  YamlTree(std::string text, const std::string& path);

  const YamlNode& root() const { return root_; }

 private:
  std::pmr::monotonic_buffer_resource memory_;
  YamlNode root_;
};

}  // namespace swerve::config
