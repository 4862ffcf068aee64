// A whole RSVP message, with its objects read.
#pragma once

#include <optional>
#include <vector>

#include "controlplane/wire/attributes.h"
#include "controlplane/wire/delivery.h"
#include "controlplane/wire/error_spec.h"
#include "controlplane/wire/intserv.h"
#include "controlplane/wire/route.h"

namespace swerve::wire {

// RFC 2205 A.7. Any other value can arrive too.
enum class Style : uint32_t { fixed_filter = 0x0a, shared_explicit = 0x12 };

// RFC 3209 4.2.1
struct LabelRequest {
  uint16_t l3pid = 0x0800;

  friend bool operator==(const LabelRequest&, const LabelRequest&) = default;
};

// What a Path says about its LSP. PathErr and PathTear carry a part of it.
struct PathObjects {
  std::optional<ExplicitRoute> explicit_route;
  std::optional<LabelRequest> label_request;
  std::optional<SessionAttribute> attribute;
  std::optional<FastReroute> fast_reroute;
  Detour detour;
  std::optional<Sender> sender;
  std::optional<TokenBucket> tspec;
  std::optional<Adspec> adspec;
  std::optional<RecordRoute> record_route;

  friend bool operator==(const PathObjects&, const PathObjects&) = default;
};

// One sender's part of a Resv (RFC 3209 3.2). Its flowspec is the last one before it.
struct FlowDescriptor {
  std::optional<TokenBucket> flowspec;
  Sender filter;
  std::optional<Label> label;
  std::optional<RecordRoute> record_route;

  friend bool operator==(const FlowDescriptor&, const FlowDescriptor&) = default;
};

struct Message {
  Header header;
  std::vector<MessageAck> acks;
  std::optional<MessageId> message_id;
  std::vector<MessageIdList> id_lists;
  std::optional<Hello> hello;

  std::optional<Session> session;
  std::optional<Hop> hop;
  std::optional<uint32_t> refresh_ms;
  std::optional<ErrorSpec> error;
  std::optional<IpAddress> confirm;
  std::optional<Style> style;
  PathObjects path;
  std::vector<FlowDescriptor> flows;

  // Whole objects that travel on unchanged: POLICY_DATA, and unknown classes of the form 11bbbbbb.
  Bytes opaque;
  // RFC 2205 3.10: the first unknown class or C-Type, for which the message must be refused.
  std::optional<Error> unsupported;
};

// Fails if an object is malformed or repeated, or one that the message type needs is missing.
// The checksum is the caller's to judge.
absl::StatusOr<Message> parse(const Frame& frame);

// The objects, in the order that the RFCs recommend. join() puts a header before them.
Bytes encode_objects(const Message& message);
inline Bytes encode(const Message& message) {
  return join(message.header, encode_objects(message));
}

}  // namespace swerve::wire
