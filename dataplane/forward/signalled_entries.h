// Checks and carries out the control plane's commands.
#pragma once

#include <map>
#include <string>

#include "dataplane/forward/tables.h"

namespace swerve::dataplane {

class SignalledEntries {
 public:
  explicit SignalledEntries(Tables& tables) : tables_(tables) {}

  ipc::Ack apply(const ipc::Command& command);
  // Walks the labels and tunnels: the first entry from `slot` on, which it then moves past.
  std::optional<ipc::Entry> next_in_slots(SlotIndex& slot) const;
  std::vector<ipc::Entry> prefixes_and_devices() const;

  // Makes a Linux device lead into a tunnel, or removes it. False if that cannot be done.
  std::function<bool(const std::string& name, std::optional<ipc::TunnelIndex>)> on_device;

 private:
  ipc::Outcome change_slot(SlotIndex slot, const ipc::Command& command);
  ipc::Outcome change_prefix(const ipc::Command& command);
  ipc::Outcome change_device(const ipc::Command& command);
  bool is_valid(const ipc::Action& action) const;

  Tables& tables_;
  std::map<std::string, ipc::Entry> devices_;
  absl::flat_hash_map<SlotIndex, uint64_t> memos_;
};

// Whether a packet from the control plane can be sent as it asks.
bool is_valid_injection(const Tables& tables, const ipc::Packet& packet);

}  // namespace swerve::dataplane
