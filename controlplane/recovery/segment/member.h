// A working LSP at its branch router, as the recovery LSP that serves it sees it.
#pragma once

#include "controlplane/headend/tunnel_spec.h"
#include "controlplane/recovery/segment/handshake.h"
#include "controlplane/recovery/segment/plan.h"
#include "controlplane/recovery/segment/switching.h"

namespace swerve::recovery {

using rsvp::LspName;

// What outlives a make-before-break of the working LSP.
struct SessionState {
  explicit SessionState(headend::Identifiers& identifiers) : sharing_id(identifiers) {}

  SwitchCommand command = SwitchCommand::clear;
  headend::TunnelId sharing_id;
  // What the session's recovery LSP holds, which the next one may share.
  rsvp::Hops held_links;
  Bandwidth held;
};

class Member : public rsvp::LspExtension {
 public:
  Member(rsvp::Lsp& lsp, std::shared_ptr<SessionState> session_state, rsvp::Notifier& notifier)
      : LspExtension(lsp),
        session_state_(std::move(session_state)),
        handshake_(lsp, notifier, true) {}
  Handshake& handshake() { return handshake_; }

  const std::optional<SegmentPlan>& plan() const { return plan_; }
  SessionState& session_state() const { return *session_state_; }
  SwitchState state() const { return state_; }
  bool is_carried() const { return carried_; }

  // For a control plane that has restarted, and finds the traffic on the recovery LSP.
  virtual void resume(bool carried, bool locked_out) = 0;
  // Where the packets that come back by the recovery LSP go.
  virtual ipc::Forwarding reverse_forwarding() const = 0;

 protected:
  const std::shared_ptr<SessionState> session_state_;
  Handshake handshake_;
  std::optional<SegmentPlan> plan_;
  SwitchState state_ = SwitchState::normal;
  bool carried_ = false;
};

}  // namespace swerve::recovery
