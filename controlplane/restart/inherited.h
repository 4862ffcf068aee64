// An LSP's entry from an earlier control plane, which forwards until the LSP can do as well.
#pragma once

#include "controlplane/restart/helper.h"
#include "controlplane/restart/recovered_paths.h"
#include "controlplane/signalling/failure.h"

namespace swerve::rsvp {

// How far this router has come since its restart.
enum class RestartPhase : uint8_t {
  over,
  listening,   // the neighbours may have more to tell
  recovering,  // they seem to have told all, and unclaimed entries still forward
};

class Inherited : public LspExtension {
 public:
  struct Services {
    const RestartPhase& phase;
    const RecoveredPaths& paths;
    te::DatabaseRef database;
    Failures& failures;
  };

  Inherited(Lsp& lsp, const Services& services, const ipc::Forwarding& old)
      : LspExtension(lsp), forwarding(old), services_(services) {}

  bool before_admission() override;
  bool may_send_resv() const override;
  const ipc::Forwarding* kept_entry() const override;
  void steer(ipc::Forwarding& fresh, Direction direction) const override;
  Verdict without_backup() const override;

  const ipc::Forwarding forwarding;

 private:
  bool resume_repair();

  const Services& services_;
  Retry next_phase_{[this] { lsp_.touch(); }};
};

inline bool is_inherited(const Lsp& lsp) { return lsp.find<Inherited>() != nullptr; }

}  // namespace swerve::rsvp
