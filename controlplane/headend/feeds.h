// Traffic that enters another router's LSP here: what a tail sends back along a bidirectional LSP,
// and what a branch router sends along an idle recovery LSP.
#pragma once

#include "controlplane/headend/ingress_entries.h"
#include "controlplane/headend/tunnel_spec.h"
#include "controlplane/restart/restart.h"

namespace swerve::headend {

struct FeedServices {
  rsvp::Runtime& runtime;
  rsvp::Installer& installer;
  const rsvp::LspTable& lsps;
  const rsvp::Restart& restart;
  Identifiers& identifiers;
};

class Feed {
 public:
  Feed(const FeedServices& services, std::string lsp)
      : services_(services), lsp_(std::move(lsp)), id_(services.identifiers) {}

  void want(const std::vector<IpPrefix>& prefixes);
  void withdraw() { entries_.close(); }
  void touch() { services_.runtime.scheduler.soon(work_); }

  // Reverse traffic: for each LSP of the right name and head-end, whenever it changes.
  void consider(const wire::Session& session);
  // Null unless it is this LSP that takes the traffic.
  std::optional<ipc::Entry> key_for(const rsvp::Lsp& lsp) const {
    return carrier_ == name_of(lsp) ? entries_.key() : std::nullopt;
  }

  // Extra traffic: the newest offer counts, and takes effect at once. With no way, it is withdrawn.
  void offer(const void* by, const std::optional<ipc::Forwarding>& way);

 private:
  using Name = std::pair<wire::Session, wire::Sender>;

  static Name name_of(const rsvp::Lsp& lsp) { return {lsp.session, lsp.sender()}; }
  const rsvp::Lsp* choose_carrier();
  void pass_over_older(const rsvp::Lsp& lsp);
  const ipc::Entry* old_entry(const rsvp::Lsp* carrier) const;
  void work();

  const FeedServices& services_;
  const std::string lsp_;  // a head-end that restarts may give the session to another
  TunnelId id_;
  std::vector<wire::Session> sessions_;  // the newest last
  std::vector<std::pair<const void*, ipc::Forwarding>> offers_;
  std::optional<Name> carrier_;
  std::optional<Name> newest_;
  std::vector<Name> passed_over_;
  std::optional<uint16_t> lsp_id_before_restart_;
  rsvp::Time newest_since_{};
  rsvp::Timer work_{[this] { work(); }};
  rsvp::Retry retry_{[this] { touch(); }};
  IngressEntries entries_{services_.installer, work_};
};

// By the name and the head-end of their LSPs.
class Feeds {
 public:
  explicit Feeds(const FeedServices& services) : services_(services) {}

  void configure(const std::vector<config::Feed>& wanted);
  Feed* find(const std::string& lsp, const IpAddress& from);
  // The name of the LSP with this sender that a feed was using. Empty if there is none.
  std::string name_before_restart(const IpAddress& from, uint16_t lsp_id) const;
  void touch();

 private:
  const FeedServices& services_;
  std::map<std::pair<std::string, IpAddress>, Feed> feeds_;
};

}  // namespace swerve::headend
