// ICMP and ICMPv6 errors about packets that could not be forwarded.
#pragma once

#include "dataplane/forward/drops.h"
#include "dataplane/forward/headers.h"

namespace swerve::dataplane {

// RFC 1812 4.3.2.7 and RFC 4443 2.4: not for another error, a later fragment or a group.
bool deserves_icmp(ByteView ip);

// The reason is ttl_expired, no_route or too_big. A labelled packet's error reports the stack
// (RFC 4950), and travels on under it, since only the LSP's end may know the way back
// (RFC 3032 2.3.2).
Bytes icmp_error(const IpFrame& about, Drop reason, size_t mtu, const IpAddress& source);

}  // namespace swerve::dataplane
