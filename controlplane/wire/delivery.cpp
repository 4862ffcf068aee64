#include "controlplane/wire/delivery.h"

namespace swerve::wire {
namespace {

constexpr uint32_t kEpochMask = 0xffffff;
constexpr uint32_t kAckDesired = 0x01000000;

}  // namespace

bool read(ByteReader& in, uint8_t ctype, Hello& hello) {
  if (ctype != 1 && ctype != 2) return false;
  hello = {ctype == 2, in.u32(), in.u32()};
  return true;
}

bool read(ByteReader& in, uint8_t ctype, MessageId& id) {
  if (ctype != 1) return false;
  const uint32_t word = in.u32();
  id = {(word & kAckDesired) != 0, word & kEpochMask, in.u32()};
  return true;
}

bool read(ByteReader& in, uint8_t ctype, MessageAck& ack) {
  if (ctype != 1 && ctype != 2) return false;
  ack = {ctype == 2, in.u32() & kEpochMask, in.u32()};
  return true;
}

bool read(ByteReader& in, uint8_t ctype, MessageIdList& list) {
  if (ctype != 1) return false;
  list.epoch = in.u32() & kEpochMask;
  while (!in.empty()) list.ids.push_back(in.u32());
  return true;
}

void write(ByteWriter& out, const Hello& hello) {
  const ObjectWriter object(out, ObjectClass::hello, hello.is_ack ? 2 : 1);
  out.u32(hello.source_instance);
  out.u32(hello.destination_instance);
}

void write(ByteWriter& out, const MessageId& id) {
  const ObjectWriter object(out, ObjectClass::message_id, 1);
  out.u32((id.ack_desired ? kAckDesired : 0) | id.epoch);
  out.u32(id.id);
}

void write(ByteWriter& out, const MessageAck& ack) {
  const ObjectWriter object(out, ObjectClass::message_id_ack, ack.negative ? 2 : 1);
  out.u32(ack.epoch);
  out.u32(ack.id);
}

void write(ByteWriter& out, const MessageIdList& list) {
  const ObjectWriter object(out, ObjectClass::message_id_list, 1);
  out.u32(list.epoch);
  for (const uint32_t id : list.ids) out.u32(id);
}

}  // namespace swerve::wire
