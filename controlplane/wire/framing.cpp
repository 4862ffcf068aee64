#include "controlplane/wire/framing.h"

#include <absl/strings/str_cat.h>

#include "common/checksum.h"
#include "common/status.h"

namespace swerve::wire {
namespace {

constexpr uint8_t kRsvpVersion = 1;

absl::Status split_objects(ByteReader& in, Frame& frame) {
  while (!in.empty()) {
    const uint16_t length = in.u16();
    ObjectView object{.object_class = ObjectClass{in.u8()}, .ctype = in.u8()};
    if (length < kObjectHeaderSize || length % 4 != 0) {
      return absl::InvalidArgumentError(absl::StrCat("an object has length ", length));
    }
    object.body = in.take(length - kObjectHeaderSize);
    if (!in.ok()) return absl::InvalidArgumentError("an object runs past the message's end");
    frame.objects.push_back(object);
  }
  return absl::OkStatus();
}

absl::Status split_bundle(ByteReader& in, Frame& frame) {
  // RFC 2961 3.2. A message would begin with its version.
  if (const ByteView rest = in.rest(); rest.size() >= kObjectHeaderSize && rest[0] == 0 &&
                                       ObjectClass{rest[2]} == ObjectClass::integrity) {
    ByteReader object(in.take(std::max<size_t>(rest[1], kObjectHeaderSize)));
    RETURN_IF_ERROR(split_objects(object, frame));
  }
  while (!in.empty()) {
    const ByteView rest = in.rest();
    const size_t length = rest.size() < kHeaderSize ? 0 : load_be16(&rest[6]);
    if (length < kHeaderSize || length > rest.size() ||
        MessageType{rest[1]} == MessageType::bundle) {
      return absl::InvalidArgumentError("a bundled message is cut short, or is itself a Bundle");
    }
    frame.bundled.push_back(in.take(length));
  }
  return absl::OkStatus();
}

}  // namespace

std::string_view name_of(MessageType type) {
  switch (type) {
    case MessageType::path:
      return "Path";
    case MessageType::resv:
      return "Resv";
    case MessageType::path_err:
      return "PathErr";
    case MessageType::resv_err:
      return "ResvErr";
    case MessageType::path_tear:
      return "PathTear";
    case MessageType::resv_tear:
      return "ResvTear";
    case MessageType::resv_conf:
      return "ResvConf";
    case MessageType::resv_tear_conf:
      return "ResvTearConf";
    case MessageType::bundle:
      return "Bundle";
    case MessageType::ack:
      return "Ack";
    case MessageType::srefresh:
      return "Srefresh";
    case MessageType::hello:
      return "Hello";
    case MessageType::notify:
      return "Notify";
    case MessageType::challenge:
      return "IntegrityChallenge";
    case MessageType::integrity_response:
      return "IntegrityResponse";
    case MessageType::recovery_path:
      return "RecoveryPath";
  }
  return "unknown";
}

std::string_view name_of(ObjectClass object_class) {
  switch (object_class) {
    case ObjectClass::null:
      return "NULL";
    case ObjectClass::session:
      return "SESSION";
    case ObjectClass::hop:
      return "RSVP_HOP";
    case ObjectClass::integrity:
      return "INTEGRITY";
    case ObjectClass::time_values:
      return "TIME_VALUES";
    case ObjectClass::error_spec:
      return "ERROR_SPEC";
    case ObjectClass::scope:
      return "SCOPE";
    case ObjectClass::style:
      return "STYLE";
    case ObjectClass::flowspec:
      return "FLOWSPEC";
    case ObjectClass::filter_spec:
      return "FILTER_SPEC";
    case ObjectClass::sender_template:
      return "SENDER_TEMPLATE";
    case ObjectClass::sender_tspec:
      return "SENDER_TSPEC";
    case ObjectClass::adspec:
      return "ADSPEC";
    case ObjectClass::policy_data:
      return "POLICY_DATA";
    case ObjectClass::resv_confirm:
      return "RESV_CONFIRM";
    case ObjectClass::label:
      return "LABEL";
    case ObjectClass::label_request:
      return "LABEL_REQUEST";
    case ObjectClass::explicit_route:
      return "EXPLICIT_ROUTE";
    case ObjectClass::record_route:
      return "RECORD_ROUTE";
    case ObjectClass::hello:
      return "HELLO";
    case ObjectClass::message_id:
      return "MESSAGE_ID";
    case ObjectClass::message_id_ack:
      return "MESSAGE_ID_ACK";
    case ObjectClass::message_id_list:
      return "MESSAGE_ID_LIST";
    case ObjectClass::recovery_label:
      return "RECOVERY_LABEL";
    case ObjectClass::upstream_label:
      return "UPSTREAM_LABEL";
    case ObjectClass::label_set:
      return "LABEL_SET";
    case ObjectClass::protection:
      return "PROTECTION";
    case ObjectClass::primary_path_route:
      return "PRIMARY_PATH_ROUTE";
    case ObjectClass::suggested_label:
      return "SUGGESTED_LABEL";
    case ObjectClass::acceptable_label_set:
      return "ACCEPTABLE_LABEL_SET";
    case ObjectClass::restart_capability:
      return "RESTART_CAP";
    case ObjectClass::capability:
      return "CAPABILITY";
    case ObjectClass::notify_request:
      return "NOTIFY_REQUEST";
    case ObjectClass::admin_status:
      return "ADMIN_STATUS";
    case ObjectClass::association:
      return "ASSOCIATION";
    case ObjectClass::secondary_explicit_route:
      return "SECONDARY_EXPLICIT_ROUTE";
    case ObjectClass::secondary_record_route:
      return "SECONDARY_RECORD_ROUTE";
    case ObjectClass::backup_information:
      return "BACKUP_LSP_INFORMATION";
    case ObjectClass::challenge:
      return "CHALLENGE";
    case ObjectClass::detour:
      return "DETOUR";
    case ObjectClass::fast_reroute:
      return "FAST_REROUTE";
    case ObjectClass::session_attribute:
      return "SESSION_ATTRIBUTE";
  }
  return "unknown";
}

absl::StatusOr<Frame> split(ByteView message) {
  if (message.size() < kHeaderSize) return absl::InvalidArgumentError("shorter than its header");
  if (message[0] >> 4 != kRsvpVersion) {
    return absl::InvalidArgumentError(absl::StrCat("RSVP version ", message[0] >> 4));
  }
  const size_t length = load_be16(&message[6]);
  if (length < kHeaderSize || length > message.size()) {
    return absl::InvalidArgumentError(
        absl::StrCat("length ", length, " in a packet that holds ", message.size()));
  }
  message = message.first(length);

  Frame frame{.header = {.type = MessageType{message[1]},
                         .flags = static_cast<uint8_t>(message[0] & 0x0f),
                         .send_ttl = message[4]},
              .checksum_ok = load_be16(&message[2]) == 0 || internet_checksum(message) == 0};
  frame.objects.reserve(16);
  ByteReader in(message.subspan(kHeaderSize));
  RETURN_IF_ERROR(frame.header.type == MessageType::bundle ? split_bundle(in, frame)
                                                           : split_objects(in, frame));
  return frame;
}

ObjectWriter::ObjectWriter(ByteWriter& out, ObjectClass object_class, uint8_t ctype)
    : out_(out), start_(out.size()) {
  out.u32(static_cast<uint32_t>(object_class) << 8 | ctype);
}

ObjectWriter::~ObjectWriter() {
  out_.pad_to_word();
  out_.patch_u16(start_, static_cast<uint16_t>(out_.size() - start_));
}

void write_object(ByteWriter& out, const ObjectView& object) {
  const ObjectWriter header(out, object.object_class, object.ctype);
  out.append(object.body);
}

Bytes join(const Header& header, ByteView objects) {
  ByteWriter out;
  out.reserve(kHeaderSize + objects.size());
  out.u8(kRsvpVersion << 4 | header.flags);
  out.u8(static_cast<uint8_t>(header.type));
  out.u16(0);
  out.u8(header.send_ttl);
  out.u8(0);
  out.u16(static_cast<uint16_t>(kHeaderSize + objects.size()));
  out.append(objects);
  // Zero would mean "no checksum", and some routers drop such messages.
  const uint16_t checksum = internet_checksum(out.view());
  out.patch_u16(2, checksum == 0 ? 0xffff : checksum);
  return out.finish();
}

}  // namespace swerve::wire
