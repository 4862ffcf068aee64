// A value that is usually left at its default, and then costs only a pointer. Copies share it until
// one of them is edited.
#pragma once

#include <memory>

namespace swerve {

template <typename T>
class Boxed {
 public:
  const T& operator*() const {
    static const T defaults;
    return value_ ? *value_ : defaults;
  }
  const T* operator->() const { return &**this; }
  T& edit() {
    if (value_.use_count() != 1) value_ = std::make_shared<T>(**this);
    return *value_;
  }
  // False only if it is sure to be at its default.
  bool was_edited() const { return value_ != nullptr; }

  friend bool operator==(const Boxed& a, const Boxed& b) {
    return a.value_ == b.value_ || *a == *b;
  }

 private:
  std::shared_ptr<T> value_;
};

}  // namespace swerve
