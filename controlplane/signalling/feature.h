// The router-wide half of an extension. A feature decides which LSPs get its LspExtension, and sees
// the messages that come before there is an LSP. Each hook does nothing unless it is overridden.
#pragma once

#include "controlplane/lsp/lsp.h"
#include "controlplane/resources/labels.h"

namespace swerve::rsvp {

struct Refusal {
  Refusal(const wire::Error& why, std::optional<Labels> instead = std::nullopt)
      : error(why), acceptable(std::move(instead)) {}

  wire::Error error;
  std::optional<Labels> acceptable;  // if the neighbour may try again with another label
};

class Feature {
 public:
  Feature() = default;
  Feature(const Feature&) = delete;
  virtual ~Feature() = default;

  // Attaches or detaches extensions. The reconciling pass calls this just before their update().
  virtual void extend(Lsp&) {}
  // For an extension that must be there from the start.
  virtual void on_new_lsp(Lsp&) {}

  // Any message. False drops it unacknowledged.
  virtual bool admits(const Incoming&) { return true; }
  // True if a message from a distant router concerns only a backup of an LSP that exists.
  virtual bool is_about_backup(const Incoming&) const { return false; }
  // A message that base signalling does not know. True if it is this feature's.
  virtual bool receive(const Incoming&) { return false; }

  // A Path meets these in order. True from the first puts a Path with no state aside.
  virtual bool defers_path(const Incoming&) { return false; }
  virtual std::optional<Refusal> check_path(Incoming&) { return std::nullopt; }
  // True if a recorded route that has this router once is no loop.
  virtual bool may_pass_again(const Incoming&) const { return false; }
  // Also for an LSP that starts here.
  virtual std::optional<wire::Error> read_path(PathState&) const { return std::nullopt; }
  // An LSP that the Path is to merge into, although its sender or its next hop differs.
  virtual Lsp* find_lsp(const Incoming&, const PathState&) const { return nullptr; }
  virtual void amend_next_hop(const Incoming&, PathState&, Neighbor&) const {}
  virtual void on_new_side(Upstream&, const Incoming&) {}
  // Which side's Path goes on. Null keeps the present Path, and nothing leaves the choice open.
  virtual std::optional<Upstream*> choose_side(Lsp&) { return std::nullopt; }
  virtual std::optional<wire::Error> amend_bandwidth_request(Lsp&, const Upstream&,
                                                             const PathState&, BandwidthRequest&) {
    return std::nullopt;
  }

  virtual std::optional<Refusal> check_label(const Lsp&, Label) const { return std::nullopt; }
  // True while a Resv for an unknown LSP is no error.
  virtual bool expects_more_paths() const { return false; }
  // Each is true if the feature has dealt with the error, which then goes no further.
  virtual bool on_path_err(Lsp&, const wire::Message&) { return false; }
  virtual bool on_resv_err(Upstream&, const wire::Message&) { return false; }

  virtual void on_previous_hop_lost(const Upstream&) {}

  // True keeps the side, since the LSP's traffic may come by another way.
  virtual bool outlives_previous_hop(const Upstream&) const { return false; }

  // What is sent in place of a Resv to a previous hop that has restarted.
  virtual std::optional<Outgoing> compose_reminder(const Upstream&) const { return std::nullopt; }
  // Copies what identifies an LSP, beyond its session and sender, into an error or a tear.
  virtual void add_identity(const wire::Extensions& /*of_lsp*/, wire::Message&) const {}
  // Makes a Path or a Resv that exceeds the MTU shorter. False if it cannot.
  virtual bool shorten(wire::Message&) const { return false; }
  // This router has sent an error of its own, in answer to a message with these objects.
  virtual void on_error_sent(const wire::Extensions&, const wire::ErrorSpec&, const wire::Notified&,
                             const Neighbor& /*first_hop*/) {}

  size_t rank() const { return rank_; }

  // Gives the LSP the extension if it is wanted and missing, and takes it away if it is not wanted.
  // The LSP comes first among the constructor's arguments.
  template <typename Extension, typename Kind = Extension, typename... Arguments>
  Kind* attach_if(bool wanted, Lsp& lsp, Arguments&&... arguments) const {
    Kind* had = lsp.find<Kind>();
    if (wanted && had == nullptr)
      return &lsp.attach<Kind>(
          rank_, std::make_unique<Extension>(lsp, std::forward<Arguments>(arguments)...));
    if (!wanted && had != nullptr) lsp.detach<Kind>();
    return wanted ? had : nullptr;
  }

 private:
  friend class Features;

  size_t rank_ = 0;
};

// A router's features, in the order in which their hooks and their extensions run.
class Features {
 public:
  void add(Feature& feature) {
    feature.rank_ = all_.size();
    all_.push_back(&feature);
  }
  const std::vector<Feature*>& all() const { return all_; }

  // The first answer that is not empty or false.
  template <typename Hook, typename... Arguments>
  auto first(Hook hook, Arguments&&... arguments) const
      -> std::invoke_result_t<Hook, Feature&, Arguments&...> {
    for (Feature* feature : all_) {
      if (auto answer = std::invoke(hook, *feature, arguments...)) return answer;
    }
    return {};
  }
  template <typename Hook, typename... Arguments>
  void each(Hook hook, Arguments&&... arguments) const {
    for (Feature* feature : all_) std::invoke(hook, *feature, arguments...);
  }

 private:
  std::vector<Feature*> all_;
};

}  // namespace swerve::rsvp
