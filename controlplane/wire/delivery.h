// Objects between two neighbours: HELLO (RFC 3209 5.2) and the message IDs of RFC 2961.
#pragma once

#include <vector>

#include "controlplane/wire/framing.h"

namespace swerve::wire {

struct Hello {
  bool is_ack = false;
  uint32_t source_instance = 0;
  uint32_t destination_instance = 0;

  friend bool operator==(const Hello&, const Hello&) = default;
};

struct MessageId {
  bool ack_desired = false;
  uint32_t epoch = 0;  // 24 bits
  uint32_t id = 0;

  friend bool operator==(const MessageId&, const MessageId&) = default;
};

struct MessageAck {
  bool negative = false;
  uint32_t epoch = 0;
  uint32_t id = 0;

  friend bool operator==(const MessageAck&, const MessageAck&) = default;
};

struct MessageIdList {
  uint32_t epoch = 0;
  std::vector<uint32_t> ids;

  friend bool operator==(const MessageIdList&, const MessageIdList&) = default;
};

inline constexpr size_t kMessageIdSize = 12;  // with its header; an acknowledgement has the same

bool read(ByteReader& in, uint8_t ctype, Hello& hello);
bool read(ByteReader& in, uint8_t ctype, MessageId& id);
bool read(ByteReader& in, uint8_t ctype, MessageAck& ack);
bool read(ByteReader& in, uint8_t ctype, MessageIdList& list);
void write(ByteWriter& out, const Hello& hello);
void write(ByteWriter& out, const MessageId& id);
void write(ByteWriter& out, const MessageAck& ack);
void write(ByteWriter& out, const MessageIdList& list);

}  // namespace swerve::wire
