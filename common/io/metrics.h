// A router's Prometheus metrics. They are gathered through the daemons' sockets, so a scrape shares
// nothing with their loops. No series is for one LSP, so their number does not grow with the load.
#pragma once

#include <memory>
#include <string>

#include <absl/status/statusor.h>

namespace swerve::io {

std::string metrics_text(const std::string& router);

// Serves /metrics on threads of its own, for as long as the result is held. Letting go of it waits
// for any scrape that has begun.
absl::StatusOr<std::shared_ptr<void>> serve_metrics(const std::string& router,
                                                    const std::string& address);

}  // namespace swerve::io
