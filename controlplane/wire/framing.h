// The RSVP common header and the object headers after it (RFC 2205 3.1), without their meaning.
#pragma once

#include <string_view>
#include <vector>

#include <absl/status/statusor.h>

#include "common/bytes.h"

namespace swerve::wire {

enum class MessageType : uint8_t {
  path = 1,
  resv = 2,
  path_err = 3,
  resv_err = 4,
  path_tear = 5,
  resv_tear = 6,
  resv_conf = 7,
  resv_tear_conf = 10,  // from old Cisco releases
  bundle = 12,
  ack = 13,
  srefresh = 15,
  hello = 20,
  notify = 21,
  challenge = 25,  // RFC 3097
  integrity_response = 26,
  recovery_path = 30,
};

// "Path", "ResvTear" and so on, or "unknown".
std::string_view name_of(MessageType type);

enum class ObjectClass : uint8_t {
  null = 0,
  session = 1,
  hop = 3,
  integrity = 4,
  time_values = 5,
  error_spec = 6,
  scope = 7,
  style = 8,
  flowspec = 9,
  filter_spec = 10,
  sender_template = 11,
  sender_tspec = 12,
  adspec = 13,
  policy_data = 14,
  resv_confirm = 15,
  label = 16,
  label_request = 19,
  explicit_route = 20,
  record_route = 21,
  hello = 22,
  message_id = 23,
  message_id_ack = 24,
  message_id_list = 25,
  recovery_label = 34,
  upstream_label = 35,
  label_set = 36,
  protection = 37,
  primary_path_route = 38,
  detour = 63,
  challenge = 64,
  suggested_label = 129,
  acceptable_label_set = 130,
  restart_capability = 131,
  capability = 134,
  notify_request = 195,
  admin_status = 196,
  association = 199,
  secondary_explicit_route = 200,
  secondary_record_route = 201,
  fast_reroute = 205,
  session_attribute = 207,
  backup_information = 252,
};

// "SESSION", "RECORD_ROUTE" and so on, or "unknown".
std::string_view name_of(ObjectClass object_class);

inline constexpr size_t kHeaderSize = 8;
inline constexpr size_t kObjectHeaderSize = 4;
inline constexpr uint8_t kRefreshReductionCapable = 0x01;  // RFC 2961 2

struct Header {
  MessageType type = MessageType::path;
  uint8_t flags = 0;
  uint8_t send_ttl = 255;
};

struct ObjectView {
  ObjectClass object_class = ObjectClass::null;
  uint8_t ctype = 0;
  ByteView body;
};

// Views into the bytes that were split.
struct Frame {
  Header header;
  bool checksum_ok = true;  // also when the sender left it out
  std::vector<ObjectView> objects;
  std::vector<ByteView> bundled;  // the messages inside a Bundle
};

absl::StatusOr<Frame> split(ByteView message);

// Writes an object's header, and fills in its length when it goes out of scope.
class ObjectWriter {
 public:
  ObjectWriter(ByteWriter& out, ObjectClass object_class, uint8_t ctype);
  ObjectWriter(const ObjectWriter&) = delete;
  ObjectWriter& operator=(const ObjectWriter&) = delete;
  ~ObjectWriter();

 private:
  ByteWriter& out_;
  size_t start_;
};

void write_object(ByteWriter& out, const ObjectView& object);

// Puts the header, with its length and checksum, before objects that are already written.
Bytes join(const Header& header, ByteView objects);

}  // namespace swerve::wire
