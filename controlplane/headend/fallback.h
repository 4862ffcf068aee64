// The paths that a protected LSP may take when it cannot have the one that it asks for.
#pragma once

#include "controlplane/headend/tunnel_spec.h"

namespace swerve::headend {

// The best first. An LSP need not pass the ends of segments that are not required. With
// `may_leave_path`, it may also go wherever its backups could have taken its traffic.
std::vector<rsvp::PathRequest> fallbacks_for(const te::Database& database, const IpAddress& head,
                                             const TunnelSpec& spec, bool may_leave_path);

}  // namespace swerve::headend
