#include "controlplane/wire/gmpls.h"

namespace swerve::wire {
namespace {

constexpr uint8_t kGeneralizedRequest = 4;
constexpr uint32_t kTransmitsRecoveryPaths = 0x04;
constexpr uint32_t kDesiresRecoveryPaths = 0x02;

std::vector<uint32_t> read_words(ByteReader& in) {
  std::vector<uint32_t> words;
  while (!in.empty()) words.push_back(in.u32());
  return words;
}

}  // namespace

std::optional<Label> AnyLabel::for_packets() const {
  if (ctype == kWaveband || words.size() != 1 || !is_signalable(Label{words[0]}))
    return std::nullopt;
  return Label{words[0]};
}

bool read(ByteReader& in, uint8_t ctype, LabelRequest& request) {
  if (ctype == kGeneralizedRequest) {
    request.generalized = true;
    request.encoding = in.u8();
    request.switching = in.u8();
  } else {
    in.skip(2);
  }
  request.l3pid = in.u16();
  return ctype == 1 || ctype == kGeneralizedRequest;
}

bool read(ByteReader& in, uint8_t ctype, AnyLabel& label) {
  label = {ctype, read_words(in)};
  const size_t size = label.words.size();
  if (ctype == AnyLabel::kGeneralized ? size == 0 : size != (ctype == AnyLabel::kWaveband ? 3 : 1))
    in.fail();
  return ctype >= AnyLabel::kPlain && ctype <= AnyLabel::kWaveband;
}

bool read(ByteReader& in, uint8_t ctype, LabelSet& set) {
  const uint32_t head = in.u32();
  set = {static_cast<LabelSet::Action>(head >> 24), static_cast<uint8_t>(head), read_words(in)};
  return ctype == 1;
}

bool read(ByteReader& in, uint8_t ctype, AdminStatus& status) {
  status = {in.u32()};
  return ctype == 1;
}

bool read(ByteReader& in, uint8_t ctype, RestartCapability& capability) {
  capability = {in.u32(), in.u32()};
  return ctype == 1;
}

bool read(ByteReader& in, uint8_t ctype, RecoveryPathCapability& capability) {
  const uint32_t bits = in.u32();
  capability = {(bits & kTransmitsRecoveryPaths) != 0, (bits & kDesiresRecoveryPaths) != 0};
  return ctype == 1;
}

void write(ByteWriter& out, const LabelRequest& request) {
  const ObjectWriter object(out, ObjectClass::label_request,
                            request.generalized ? kGeneralizedRequest : 1);
  out.u16(request.generalized ? request.encoding << 8 | request.switching : 0);
  out.u16(request.l3pid);
}

void write(ByteWriter& out, const AnyLabel& label, ObjectClass object_class) {
  const ObjectWriter object(out, object_class, label.ctype);
  for (const uint32_t word : label.words) out.u32(word);
}

void write(ByteWriter& out, const LabelSet& set, ObjectClass object_class) {
  const ObjectWriter object(out, object_class, 1);
  out.u32(static_cast<uint32_t>(set.action) << 24 | set.label_type);
  for (const uint32_t label : set.labels) out.u32(label);
}

void write(ByteWriter& out, const AdminStatus& status) {
  const ObjectWriter object(out, ObjectClass::admin_status, 1);
  out.u32(status.bits);
}

void write(ByteWriter& out, const RestartCapability& capability) {
  const ObjectWriter object(out, ObjectClass::restart_capability, 1);
  out.u32(capability.restart_ms);
  out.u32(capability.recovery_ms);
}

void write(ByteWriter& out, const RecoveryPathCapability& capability) {
  const ObjectWriter object(out, ObjectClass::capability, 1);
  out.u32((capability.transmits ? kTransmitsRecoveryPaths : 0) |
          (capability.desires ? kDesiresRecoveryPaths : 0));
}

}  // namespace swerve::wire
