// Sends Notify messages, with all the LSPs of one event in as few as will hold them (RFC 3473 4.3).
#pragma once

#include "controlplane/signalling/hops.h"

namespace swerve::rsvp {

class Notifier {
 public:
  Notifier(Transport& transport, const LocalNode& local) : transport_(transport), local_(local) {}

  // With no interface in `first_hop`, it follows the IP routes from the start. A response names its
  // request. The result is the ID of the message that will carry the news.
  uint32_t notify(const IpAddress& target, const wire::ErrorSpec& error, const wire::Notified& lsp,
                  const Neighbor& first_hop = {},
                  const std::optional<wire::MessageId>& request = std::nullopt);

  uint32_t epoch() const { return transport_.epoch(); }
  // Tells the router that asked for a Notify in the LSP's Resv, if any did.
  void report_downstream(const Lsp& lsp, const wire::Error& error);

 private:
  struct Batch {
    IpAddress target;
    wire::ErrorSpec error;
    Neighbor first_hop;
    std::optional<wire::MessageId> request;
    uint32_t id = 0;
    std::vector<wire::Notified> lsps;
  };

  void send(Batch& batch);
  void flush();

  Transport& transport_;
  const LocalNode& local_;
  std::vector<Batch> batches_;
  Timer interval_{[this] { flush(); }};
};

}  // namespace swerve::rsvp
