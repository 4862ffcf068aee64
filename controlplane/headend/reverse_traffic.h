// Leads traffic into the reverse direction of the bidirectional LSPs that end here.
#pragma once

#include "controlplane/headend/feeds.h"

namespace swerve::headend {

class ReverseTraffic : public rsvp::Feature {
 public:
  explicit ReverseTraffic(const FeedServices& services) : feeds(services) {}

  void extend(rsvp::Lsp& lsp) override {
    attach_if<Watch>(lsp.is_tail() && lsp.path->is_bidirectional(), lsp, feeds);
  }

  Feeds feeds;

 private:
  // Tells the LSP's feed whenever the LSP has changed, or is about to go.
  class Watch : public rsvp::LspExtension {
   public:
    Watch(rsvp::Lsp& lsp, Feeds& feeds) : LspExtension(lsp), feeds_(feeds) {}
    ~Watch() override { Watch::after_install(); }

    void after_install() override {
      if (Feed* feed = feeds_.find(lsp_.name(), lsp_.sender().address))
        feed->consider(lsp_.session);
    }

   private:
    Feeds& feeds_;
  };
};

}  // namespace swerve::headend
