// Keeps the data plane's tables as the LSPs want them, and hands out labels.
#pragma once

#include <deque>
#include <functional>
#include <map>

#include <absl/container/flat_hash_map.h>

#include "controlplane/rsvp/agenda.h"
#include "controlplane/rsvp/local.h"

namespace swerve::rsvp {

// One label or tunnel of ours in the data plane.
struct Installed {
  enum class State : uint8_t { absent, sent, acknowledged, refused };

  explicit Installed(Timer& waiting) : waiter(waiting) {}

  Timer& waiter;  // runs when the data plane has answered
  ListHook unanswered;
  uint64_t generation = 0;
  uint64_t digest = 0;
  State state = State::absent;
};

class Installer {
 public:
  Installer(Agenda& agenda, const Local& local);

  // Does nothing if the data plane has that entry already.
  void install(Installed& installed, const ipc::Entry& entry);
  void uninstall(Installed& installed, const ipc::Entry& key);
  // For prefixes and devices, which nothing waits for.
  void set(const ipc::Entry& entry);
  void remove(const ipc::Entry& key) { send(ipc::Operation::remove, key); }
  // Also answers, with zero, if the data plane goes first.
  void read_counter(const ipc::Entry& key, std::function<void(uint64_t)> answer);

  std::optional<Label> take_label();
  void give_back(Label label);

  void on_ack(const ipc::Ack& ack);
  // An earlier control plane's entry forwards on, until it is replaced or a state lifetime is over.
  void inherit(const ipc::Entry& entry);
  // Removes what leads into a tunnel that is about to change hands, except for `kept`.
  void disinherit(ipc::TunnelIndex tunnel, const std::vector<IpPrefix>& kept);
  // What was installed must be installed again.
  void on_disconnect();

  size_t labels_taken() const { return labels_taken_; }
  uint64_t era() const { return era_; }

  std::deque<ipc::Command> commands;

 private:
  using Key = std::tuple<ipc::Table, uint32_t, IpPrefix, ipc::DeviceName>;

  static Key key_of(const ipc::Entry& entry);
  uint64_t send(ipc::Operation operation, const ipc::Entry& entry);
  bool is_static(Label label) const;
  void drop_inherited();

  Agenda& agenda_;
  const Local& local_;
  uint64_t generation_ = 0;
  uint64_t era_ = 0;
  List<Installed, &Installed::unanswered> unanswered_;
  std::map<uint64_t, std::function<void(uint64_t)>> readers_;

  std::vector<bool> unavailable_;
  std::deque<std::pair<Time, Label>> resting_;
  uint32_t next_label_;
  size_t labels_taken_ = 0;

  std::map<Key, ipc::Entry> inherited_;
  std::multimap<ipc::TunnelIndex, Key> inherited_prefixes_;
  Timer inheritance_ends_{[this] { drop_inherited(); }};
};

}  // namespace swerve::rsvp
