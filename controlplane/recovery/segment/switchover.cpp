#include "controlplane/recovery/segment/switchover.h"

namespace swerve::recovery {

namespace {

using wire::RecoveryType;

constexpr Duration kEchoWait = std::chrono::milliseconds(100);
constexpr Duration kSwitchbackWait = std::chrono::seconds(3);
constexpr Duration kFirstRepeat = std::chrono::seconds(1);
constexpr Duration kLongestRepeat = std::chrono::seconds(8);

}  // namespace

// A secondary LSP is activated by its Path (8.3), but its switchback is a Notify too (12).
bool Switchover::needs_response(bool is_switchback) const {
  return !has_shortcut_ && plan_.origin != SegmentPlan::Origin::shared_backup &&
         !plan_.protection.has(wire::Protection::kNotifyOnly) &&
         (is_switchback || plan_.type() >= RecoveryType::extra_traffic);
}

Member* Switchover::find(const std::optional<LspName>& name) const {
  const auto found = absl::c_find_if(
      members_, [&](const Member* member) { return name_of(member->lsp()) == name; });
  return found != members_.end() ? *found : nullptr;
}

void Switchover::send_request(const rsvp::Lsp& recovery) {
  Member* member = find(last_asked_);
  if (member == nullptr || plan_.origin == SegmentPlan::Origin::shared_backup ||
      (asked_ && plan_.type() < RecoveryType::extra_traffic))
    return;
  member->handshake().request(far_end(recovery),
                              asked_ ? wire::errors::kSwitchover : wire::errors::kLspRecovered);
}

void Switchover::ask_for(Member* member, const rsvp::Lsp* recovery) {
  asked_ = member != nullptr ? std::optional(name_of(member->lsp())) : std::nullopt;
  if (asked_) last_asked_ = asked_;
  has_responded_ = false;
  asked_at_ = scheduler_.now();
  repeat_at_ = asked_at_ + kFirstRepeat;
  // A request of the merge router's own needs only a response.
  const bool is_requested =
      member != nullptr && !is_echoed_ && member->handshake().heard() == wire::errors::kSwitchover;
  if (recovery != nullptr && !is_requested) send_request(*recovery);
  follow(recovery);
}

void Switchover::on_response(Member& member, const wire::Error& request) {
  const bool is_current = last_asked_ == name_of(member.lsp()) &&
                          asked_.has_value() == (request == wire::errors::kSwitchover);
  if (!is_current || !needs_response(!asked_)) return;
  // A request that the merge router made before this switchback no longer holds its extra traffic.
  if (!asked_) member.handshake().forget_heard();
  has_responded_ = true;
  signalled_ = asked_;
}

// Release 0.1 follows the Path without saying so, and the Notify may have no route to it. Only a
// 1:N group would suffer if the ends disagreed, so other types do not wait for ever to switch back.
void Switchover::chase_response(const rsvp::Lsp& recovery) {
  const rsvp::Time now = scheduler_.now();
  const bool may_give_up = !asked_ && plan_.type() != RecoveryType::extra_traffic;
  const rsvp::Time give_up_at = is_echoed_    ? asked_at_ + kEchoWait
                                : may_give_up ? asked_at_ + kSwitchbackWait
                                              : rsvp::Time::max();
  if (now >= give_up_at) signalled_ = asked_;
  if (signalled_ == asked_ && (asked_ || is_answered(&recovery))) return;
  if (now >= repeat_at_) {
    send_request(recovery);
    repeat_at_ = now + std::min(now - asked_at_, kLongestRepeat);
  }
  scheduler_.by(changed_, signalled_ != asked_ ? std::min(give_up_at, repeat_at_) : repeat_at_);
}

void Switchover::follow(const rsvp::Lsp* recovery) {
  if (recovery == nullptr) {
    // The next recovery LSP starts idle, unless its Path does the asking.
    const bool has_failed = std::exchange(lsp_id_, std::nullopt).has_value();
    if (!asked_ || !needs_response(false))
      signalled_ = asked_;
    else if (has_failed)
      signalled_.reset();
    return;
  }
  const wire::Extensions& answer = *recovery->reservation->extensions;
  is_echoed_ = answer.is_protecting();
  has_shortcut_ =
      is_echoed_ && absl::c_linear_search(answer.associations, shortcut_offer_for(*recovery));
  if (std::exchange(lsp_id_, recovery->sender().lsp_id) != recovery->sender().lsp_id && asked_ &&
      needs_response(false)) {
    asked_at_ = scheduler_.now();
    repeat_at_ = asked_at_ + kFirstRepeat;
    send_request(*recovery);
  }
  if (Member* member = find(asked_);
      member != nullptr && member->handshake().heard() == wire::errors::kSwitchover) {
    member->handshake().respond(far_end(*recovery), has_shortcut_);
    if (!is_echoed_) on_response(*member, wire::errors::kSwitchover);
  }
  if (!needs_response(!asked_) || (!asked_ && find(last_asked_) == nullptr)) signalled_ = asked_;
  if (needs_response(!asked_) && last_asked_) chase_response(*recovery);
}

// A merge router that does not say what it has done is taken to have done as the Path asks.
bool Switchover::is_answered(const rsvp::Lsp* recovery) const {
  if (recovery == nullptr || plan_.selects()) return true;
  if (signalled_ != asked_) return false;
  const wire::Extensions& answer = *recovery->reservation->extensions;
  if (!answer.is_protecting() || (asked_ && has_responded_)) return true;
  const std::vector<LspName> names = rsvp::protected_by(answer);
  if (asked_) return rsvp::is_active(answer) && (names.empty() || names.front() == *asked_);
  // Release 0.1 carries an LSP until both the Path and a Notify have said otherwise.
  const bool awaits_notify = !has_responded_ && plan_.type() == RecoveryType::extra_traffic &&
                             find(last_asked_) != nullptr &&
                             absl::c_linear_search(names, last_asked_);
  return names.empty() || (!rsvp::is_active(answer) && !awaits_notify);
}

void Switchover::resume(const wire::Extensions& path) {
  has_shortcut_ = path.recovery().has(wire::Protection::kNotifyOnly);
  if (rsvp::is_active(path)) asked_ = signalled_ = last_asked_ = rsvp::protected_by(path).front();
}

}  // namespace swerve::recovery
