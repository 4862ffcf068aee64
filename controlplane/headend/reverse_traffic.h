// Leads traffic into the reverse direction of the bidirectional LSPs that end here.
#pragma once

#include "controlplane/headend/feeds.h"

namespace swerve::headend {

class ReverseTraffic : public rsvp::Feature {
 public:
  explicit ReverseTraffic(const FeedServices& services)
      : feeds(services), restart_(services.restart) {}

  void extend(rsvp::Lsp& lsp) override {
    attach_if<Watch>(lsp.is_tail() && lsp.path->is_bidirectional(), lsp, feeds, restart_);
  }

  Feeds feeds;

 private:
  // Tells the LSP's feed whenever the LSP has changed, or is about to go.
  class Watch : public rsvp::LspExtension {
   public:
    Watch(rsvp::Lsp& lsp, Feeds& feeds, const rsvp::Restart& restart)
        : LspExtension(lsp), feeds_(feeds), restart_(restart) {}
    // After a restart, the head-end must not hear that an LSP may go before its feed has left it.
    bool may_send_resv() const override {
      return !restart_.listening() ||
             !lsp_.path->extensions().admin().has(wire::AdminStatus::kDeleting);
    }
    ~Watch() override { Watch::after_install(); }

    void after_install() override {
      if (!Watch::may_send_resv()) lsp_.runtime.retries.wait(relearnt_);
      if (Feed* feed = feeds_.find(lsp_.name(), lsp_.sender().address))
        feed->consider(lsp_.session);
    }

   private:
    Feeds& feeds_;
    const rsvp::Restart& restart_;
    rsvp::Retry relearnt_{[this] { lsp_.touch(); }};
  };

  const rsvp::Restart& restart_;
};

}  // namespace swerve::headend
