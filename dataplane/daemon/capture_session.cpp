#include "dataplane/daemon/capture_session.h"

#include <absl/strings/escaping.h>

#include "common/status.h"

namespace swerve::dataplane {

absl::StatusOr<Json> CaptureSession::read(size_t interface, const Json& request,
                                          const io::Reply& client) {
  if (client_ && !client_->is_gone_or_same_as(client))
    return absl::UnavailableError("another capture is running");
  if (!client_ || client_->is_gone()) {
    stop();
    std::string program;
    if (!absl::Base64Unescape(request.value("filter", ""), &program))
      return absl::InvalidArgumentError("filter: expected base64");
    ASSIGN_OR_RETURN(wiretap_, Wiretap::create(interface, program, fabric_.workers.size()));
    fabric_.wiretap = wiretap_.get();
    client_ = client;
    check();
  }
  return Json{{"records", absl::Base64Escape(wiretap_->take())}, {"missed", wiretap_->missed()}};
}

void CaptureSession::check() {
  if (client_) client_->is_gone() ? stop() : check_.after(std::chrono::milliseconds(200));
}

void CaptureSession::stop() {
  fabric_.wiretap = nullptr;
  client_.reset();
  if (wiretap_)
    fabric_.tables->reclaimer.retire([old = std::shared_ptr<Wiretap>(std::move(wiretap_))] {});
}

}  // namespace swerve::dataplane
