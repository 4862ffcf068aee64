#include <absl/strings/str_cat.h>

#include "common/status.h"
#include "controlplane/wire/message.h"

namespace swerve::wire {
namespace {

bool read(ByteReader& in, uint8_t ctype, uint32_t& refresh_ms) {
  refresh_ms = in.u32();
  if (refresh_ms == 0) in.fail();
  return ctype == 1;
}

bool read(ByteReader& in, uint8_t ctype, Style& style) {
  style = Style{in.u32() & 0x1f};
  return ctype == 1;
}

bool read(ByteReader& in, uint8_t ctype, Label& label) {
  label = {in.u32()};
  return ctype == 1;
}

bool read(ByteReader& in, uint8_t ctype, LabelRequest& request) {
  request = {static_cast<uint16_t>(in.u32())};
  return ctype == 1;
}

bool read(ByteReader& in, uint8_t ctype, IpAddress& confirm) {
  confirm = read_address(in, family_of_ctype(ctype));
  return ctype == 1 || ctype == 2;
}

class MessageParser {
 public:
  explicit MessageParser(const Header& header) { message_.header = header; }

  absl::Status add(const ObjectView& object) {
    object_ = object;
    PathObjects& path = message_.path;
    switch (object.object_class) {
      case ObjectClass::session:
        return once(message_.session);
      case ObjectClass::hop:
        return once(message_.hop);
      case ObjectClass::time_values:
        return once(message_.refresh_ms);
      case ObjectClass::error_spec:
        return once(message_.error);
      case ObjectClass::style:
        return once(message_.style);
      case ObjectClass::resv_confirm:
        return once(message_.confirm);
      case ObjectClass::hello:
        return once(message_.hello);
      case ObjectClass::message_id:
        return once(message_.message_id);
      case ObjectClass::message_id_ack:
        return append(message_.acks);
      case ObjectClass::message_id_list:
        return append(message_.id_lists);
      case ObjectClass::sender_template:
        return once(path.sender);
      case ObjectClass::sender_tspec:
        return once(path.tspec);
      case ObjectClass::adspec:
        return once(path.adspec);
      case ObjectClass::label_request:
        return once(path.label_request);
      case ObjectClass::fast_reroute:
        return once(path.fast_reroute);
      case ObjectClass::explicit_route:
        return first_of_many(path.explicit_route);
      case ObjectClass::session_attribute:
        return first_of_many(path.attribute);
      case ObjectClass::detour:
        return add_detour();
      case ObjectClass::flowspec:
        return replace(flowspec_);
      case ObjectClass::filter_spec:
        return add_filter();
      case ObjectClass::label:
        return add_label();
      case ObjectClass::record_route:
        return first_of_many(message_.flows.empty() ? path.record_route
                                                    : message_.flows.back().record_route);
      case ObjectClass::policy_data:
        pass_on();
        break;
      case ObjectClass::null:
      case ObjectClass::integrity:
      case ObjectClass::scope:
        break;
      default:
        add_unknown();
    }
    return absl::OkStatus();
  }

  Message finish() {
    message_.opaque = opaque_.finish();
    return std::move(message_);
  }

 private:
  absl::Status bad(const char* problem) const {
    return absl::InvalidArgumentError(
        absl::StrCat(std::string(name_of(object_.object_class)), " is ", problem));
  }

  void refuse(uint8_t code) {
    if (message_.unsupported) return;
    const auto number = static_cast<uint8_t>(object_.object_class);
    message_.unsupported = Error{code, static_cast<uint16_t>(number << 8 | object_.ctype)};
  }

  template <typename Object>
  absl::Status replace(std::optional<Object>& slot) {
    ByteReader in(object_.body);
    Object object{};
    if (!read(in, object_.ctype, object)) {
      refuse(errors::kUnknownCtypeCode);
      return absl::OkStatus();
    }
    if (!in.ok() || !in.empty()) return bad("malformed");
    slot = std::move(object);
    return absl::OkStatus();
  }

  template <typename Object>
  absl::Status once(std::optional<Object>& slot) {
    return slot && !message_.unsupported ? bad("repeated") : replace(slot);
  }

  // RFC 3209 4.3, 4.4 and 4.7.4: only the first is meaningful.
  template <typename Object>
  absl::Status first_of_many(std::optional<Object>& slot) {
    return slot ? absl::OkStatus() : replace(slot);
  }

  template <typename Object>
  absl::Status append(std::vector<Object>& list) {
    std::optional<Object> object;
    RETURN_IF_ERROR(replace(object));
    if (object) list.push_back(*std::move(object));
    return absl::OkStatus();
  }

  absl::Status add_detour() {
    std::optional<Detour> detour;
    RETURN_IF_ERROR(replace(detour));
    if (detour) message_.path.detour = *std::move(detour);
    return absl::OkStatus();
  }

  absl::Status add_filter() {
    std::optional<Sender> filter;
    RETURN_IF_ERROR(replace(filter));
    if (filter) message_.flows.push_back({.flowspec = flowspec_, .filter = *filter});
    return absl::OkStatus();
  }

  absl::Status add_label() {
    // A wildcard reservation has no filter. Its style earns it an error later.
    return message_.flows.empty() ? absl::OkStatus() : once(message_.flows.back().label);
  }

  void pass_on() { write_object(opaque_, object_); }

  // RFC 2205 3.10: the top two bits of the class say what to do.
  void add_unknown() {
    const int top_bits = static_cast<uint8_t>(object_.object_class) >> 6;
    if (top_bits < 0b10) refuse(errors::kUnknownClassCode);
    if (top_bits == 0b11) pass_on();
  }

  Message message_;
  ObjectView object_;
  std::optional<TokenBucket> flowspec_;
  ByteWriter opaque_;
};

// The first object that RFC 2205 3.1 asks of this message type and that it lacks.
std::optional<ObjectClass> missing_object(const Message& message) {
  using enum MessageType;
  const auto is = [&](auto... types) { return ((message.header.type == types) || ...); };
  const bool has_hop = is(path, resv, path_tear, resv_tear, resv_err);
  const bool has_error = is(path_err, resv_err, resv_conf);

  if ((has_hop || has_error) && !message.session) return ObjectClass::session;
  if (has_hop && !message.hop) return ObjectClass::hop;
  if (has_error && !message.error) return ObjectClass::error_spec;
  if (is(path, resv) && !message.refresh_ms) return ObjectClass::time_values;
  if (is(path) && !message.path.sender) return ObjectClass::sender_template;
  if (is(path) && !message.path.tspec) return ObjectClass::sender_tspec;
  if (is(resv, resv_tear, resv_err, resv_conf) && !message.style) return ObjectClass::style;
  if (is(resv_conf) && !message.confirm) return ObjectClass::resv_confirm;
  if (is(hello) && !message.hello) return ObjectClass::hello;
  return std::nullopt;
}

}  // namespace

absl::StatusOr<Message> parse(const Frame& frame) {
  MessageParser parser(frame.header);
  for (const ObjectView& object : frame.objects) RETURN_IF_ERROR(parser.add(object));
  Message message = parser.finish();
  if (const auto missing = missing_object(message); missing && !message.unsupported) {
    return absl::InvalidArgumentError(absl::StrCat(std::string(name_of(*missing)), " is missing"));
  }
  return message;
}

}  // namespace swerve::wire
