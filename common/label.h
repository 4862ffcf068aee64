// MPLS labels and short stacks of them (RFC 3032).
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <cstdint>
#include <initializer_list>

namespace swerve {

struct Label {
  uint32_t value = 0;

  friend auto operator<=>(const Label&, const Label&) = default;
  template <typename H>
  friend H AbslHashValue(H hash, const Label& label) {
    return H::combine(std::move(hash), label.value);
  }
};

inline constexpr Label kIpv4ExplicitNull{0};
inline constexpr Label kRouterAlertLabel{1};
inline constexpr Label kIpv6ExplicitNull{2};
inline constexpr Label kImplicitNull{3};
inline constexpr Label kFirstUnreservedLabel{16};
inline constexpr Label kLastLabel{(1U << 20) - 1};

// RFC 3209 4.1: what a neighbour may ask us to send.
constexpr bool is_signalable(Label label) {
  return label == kIpv4ExplicitNull || label == kIpv6ExplicitNull || label == kImplicitNull ||
         (label >= kFirstUnreservedLabel && label <= kLastLabel);
}

// Both ends are in it.
struct LabelRange {
  Label first = kFirstUnreservedLabel;
  Label last = kLastLabel;

  bool contains(Label label) const { return first <= label && label <= last; }
  friend bool operator==(const LabelRange&, const LabelRange&) = default;
};

// The labels that one action puts on a packet, outermost first.
class LabelStack {
 public:
  static constexpr size_t kCapacity = 8;

  constexpr LabelStack() = default;
  LabelStack(std::initializer_list<Label> labels) {
    for (const Label label : labels) push_inner(label);
  }

  // Returns false, and changes nothing, when the stack is full.
  bool push_inner(Label label) {
    if (size_ >= kCapacity) return false;
    labels_[size_++] = label;
    return true;
  }

  // A stack read from shared memory must have size() <= kCapacity checked before it is walked.
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  Label& operator[](size_t index) { return labels_[index]; }
  const Label& operator[](size_t index) const { return labels_[index]; }
  const Label* begin() const { return labels_.data(); }
  const Label* end() const { return labels_.data() + size_; }

  friend bool operator==(const LabelStack&, const LabelStack&) = default;

 private:
  std::array<Label, kCapacity> labels_{};
  uint32_t size_ = 0;
};

}  // namespace swerve
