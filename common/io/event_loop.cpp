#include "common/io/event_loop.h"

#include <list>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>

namespace swerve::io {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;
using Descriptor = asio::posix::stream_descriptor;

void await_signal(asio::signal_set& signals, Callback callback) {
  signals.async_wait([&signals, callback = std::move(callback)](const error_code& error, int) {
    if (error) return;
    callback();
    await_signal(signals, callback);
  });
}

}  // namespace

struct EventLoop::State {
  asio::io_context context{1};
  std::list<asio::signal_set> signals;
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {}
EventLoop::~EventLoop() = default;

void EventLoop::run() { state_->context.run(); }
void EventLoop::stop() { state_->context.stop(); }
void EventLoop::post(Callback callback) { asio::post(state_->context, std::move(callback)); }

void EventLoop::on_signal(int number, Callback callback) {
  await_signal(state_->signals.emplace_back(state_->context, number), std::move(callback));
}

struct Timer::State {
  State(asio::io_context& context, Callback call) : timer(context), callback(std::move(call)) {}

  asio::steady_timer timer;
  Callback callback;
  bool running = false;
};

Timer::Timer(EventLoop& loop, Callback callback)
    : state_(std::make_shared<State>(loop.state_->context, std::move(callback))) {}
Timer::~Timer() = default;

void Timer::at(Clock::time_point when) {
  if (state_->running && state_->timer.expiry() == when) return;
  state_->running = true;
  state_->timer.expires_at(when);
  state_->timer.async_wait([weak = std::weak_ptr(state_), when](const error_code& error) {
    const std::shared_ptr<State> state = weak.lock();
    if (error || !state || !state->running || state->timer.expiry() != when) return;
    state->running = false;
    state->callback();
  });
}

void Timer::within(Clock::duration delay) {
  const Clock::time_point when = Clock::now() + delay;
  if (!state_->running || when < state_->timer.expiry()) at(when);
}

struct Watch::State : std::enable_shared_from_this<State> {
  State(asio::io_context& context, int fd) : descriptor(context, fd) {}

  void wait(Descriptor::wait_type type, Callback callback, bool repeat) {
    descriptor.async_wait(type, [=, weak = weak_from_this(),
                                 callback = std::move(callback)](const error_code& error) mutable {
      const std::shared_ptr<State> state = weak.lock();
      if (error || !state || !state->descriptor.is_open()) return;
      callback();
      if (repeat && state->descriptor.is_open()) state->wait(type, std::move(callback), true);
    });
  }

  Descriptor descriptor;
};

Watch::Watch(EventLoop& loop, int fd) : state_(std::make_shared<State>(loop.state_->context, fd)) {}

Watch::Watch(EventLoop& loop, int fd, Callback while_readable) : Watch(loop, fd) {
  state_->wait(Descriptor::wait_read, std::move(while_readable), true);
}

Watch::~Watch() { state_->descriptor.release(); }

void Watch::once_readable(Callback callback) {
  state_->wait(Descriptor::wait_read, std::move(callback), false);
}

void Watch::once_writable(Callback callback) {
  state_->wait(Descriptor::wait_write, std::move(callback), false);
}

}  // namespace swerve::io
