// The parts that a router plays in an LSP's segment recovery, as the signalling sees them.
#pragma once

#include "common/ipc/messages.h"
#include "controlplane/wire/message.h"

namespace swerve::rsvp {

class Role {
 public:
  virtual ~Role() = default;

  // Called whenever the LSP is reconciled. It may fail the LSP.
  virtual void update() = 0;
  virtual void shape(ipc::Forwarding&) const {}
  virtual void shape_reverse(ipc::Forwarding&) const {}
  virtual void amend_path(wire::Extensions&) const {}
  virtual void amend_resv(wire::Extensions&) const {}
};

// On the protected LSP, where a recovery LSP starts.
class BranchRole : public Role {
 public:
  // Whether it would see to a failure of its segment.
  virtual bool covers() const = 0;
  // Whether only another LSP of its group keeps it from that.
  virtual bool awaits_turn() const = 0;
  // Whether the link after that router is in its segment.
  virtual bool guards(const IpAddress& router) const = 0;
  // True if the news is to go no further.
  virtual bool absorbs(const wire::ErrorSpec& news) = 0;
  virtual bool is_repairing() const = 0;
  virtual bool is_pending() const = 0;
  // The route that upstream routers are to see, if it is not the one that came.
  virtual const wire::RecordRoute* route_onward() const = 0;
};

// On the protected LSP, where recovery LSPs may end.
class MergeRole : public Role {
 public:
  // Whether one does.
  virtual bool is_fed() const = 0;
  virtual void hear(const wire::ErrorSpec& news) = 0;
};

// On a recovery LSP, where it ends.
class TerminusRole : public Role {
 public:
  // It gets no Resv until it has an LSP to merge into.
  virtual bool has_merged() const = 0;
  // After a restart: whether it can now do what its old entry does.
  virtual bool is_connected() const = 0;
};

}  // namespace swerve::rsvp
