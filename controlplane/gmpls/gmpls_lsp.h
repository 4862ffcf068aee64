// What GMPLS adds to one LSP at each router (RFC 3473): labels under constraints, the reverse
// direction, and administrative status.
#pragma once

#include "controlplane/gmpls/objects.h"
#include "controlplane/signalling/failure.h"

namespace swerve::rsvp {

class GmplsLsp : public LspExtension {
 public:
  struct Services {
    LabelPool& labels;
    Installer& installer;
    Admission& admission;
    LspTable& lsps;
    Failures& failures;
  };
  // A change of administrative status, and the router that has asked for it.
  using AdminRequest = std::pair<IpAddress, wire::AdminStatus>;

  GmplsLsp(Lsp& lsp, const Services& services) : LspExtension(lsp), services_(services) {}
  ~GmplsLsp() override { release_upstream_label(); }

  bool update() override;
  bool may_send_path() override;
  void amend_path(wire::PathObjects& path) const override;
  void amend_resv(Boxed<wire::Extensions>& resv) const override;
  void amend_flow(const Upstream& side, wire::FlowDescriptor& flow) const override;
  void amend_recorded_labels(const Upstream& side,
                             std::vector<wire::Subobject>& own) const override;
  bool on_full_link(InterfaceId link) override;
  void on_reclaimed() override;
  void on_resv(Label) override;

  // The labels that the next hop may give this router.
  Labels labels_to_take() const;
  // A neighbour has refused a label of ours. True if it has said which would do.
  bool retry_label(Direction direction, const wire::Message& error);

  const std::optional<Label>& upstream_label() const { return upstream_label_; }
  void adopt_upstream_label(Label label);
  // Where the packets of the reverse direction go. Nowhere if that is not known.
  ipc::Forwarding reverse_forwarding() const;
  // The same for packets that join the LSP here, and so do not pass its own entry.
  ipc::Forwarding reverse_onward() const;
  // For an LSP that starts here. Unless this is called, the packets leave MPLS.
  void set_reverse_exit(const ipc::Forwarding& forwarding);

  // This router tears the LSP down itself, unless the head-end begins to within `delete-timeout`.
  void await_deletion();

  std::optional<AdminRequest> admin_request;         // for the owner to take
  std::map<IpAddress, wire::MessageId> last_notify;  // by its sender

 private:
  Labels labels_to_give() const;
  Labels upstream_labels() const;
  bool take_label();
  bool take_upstream_label();
  void release_upstream_label() {
    services_.labels.release(upstream_label_, reverse_entry_, lsp_.session);
  }
  void contend(const wire::Error& error);

  const Services& services_;
  // What the neighbours have said that they accept, once they refused a label.
  Labels acceptable_upstream_;
  Labels acceptable_downstream_;
  std::optional<Label> upstream_label_;
  Installed reverse_entry_{lsp_.work};
  std::unique_ptr<ipc::Forwarding> reverse_exit_;
  Timer resv_awaited_{[this] { lsp_.touch(); }};  // the reverse direction drops while this runs
  Timer deletion_{[this] { services_.failures.fail(lsp_, wire::errors::kConfirmation); }};
};

// For an LSP that is bidirectional, or takes part in recovery.
inline GmplsLsp& gmpls_of(const Lsp& lsp) { return *lsp.find<GmplsLsp>(); }

}  // namespace swerve::rsvp
