// An eventfd by which one thread or process wakes another.
#pragma once

#include <sys/eventfd.h>

#include "common/file_descriptor.h"

namespace swerve::io {

class Doorbell {
 public:
  Doorbell() : fd_(::eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {}
  explicit Doorbell(FileDescriptor fd) : fd_(std::move(fd)) {}

  int fd() const { return fd_.get(); }
  void ring() const { ::eventfd_write(fd(), 1); }
  void clear() const {
    eventfd_t rings = 0;
    ::eventfd_read(fd(), &rings);
  }

 private:
  FileDescriptor fd_;
};

}  // namespace swerve::io
