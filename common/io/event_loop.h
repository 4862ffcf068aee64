// A single-threaded loop on Boost.Asio, whose headers are too slow to include anywhere else.
#pragma once

#include <chrono>
#include <functional>
#include <memory>

namespace swerve::io {

using Clock = std::chrono::steady_clock;
using Callback = std::function<void()>;

class EventLoop {
 public:
  EventLoop();
  ~EventLoop();

  void run();
  void stop();
  // Runs the callback after the handlers that are already due. Any thread may call it.
  void post(Callback callback);
  void on_signal(int number, Callback callback);

 private:
  friend class Timer;
  friend class Watch;
  struct State;
  std::unique_ptr<State> state_;
};

// Destroying a Timer or a Watch cancels it, and is safe from inside its own callback.
class Timer {
 public:
  Timer(EventLoop& loop, Callback callback);
  ~Timer();

  void at(Clock::time_point when);
  void after(Clock::duration delay) { at(Clock::now() + delay); }
  // Like after(), but never postpones a timer that is already running.
  void within(Clock::duration delay);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

// Does not own the descriptor, and must be destroyed before it is closed.
class Watch {
 public:
  Watch(EventLoop& loop, int fd);
  Watch(EventLoop& loop, int fd, Callback while_readable);
  ~Watch();

  void once_readable(Callback callback);
  void once_writable(Callback callback);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace swerve::io
