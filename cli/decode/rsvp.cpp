#include "cli/decode/frame.h"
#include "common/text.h"
#include "controlplane/wire/datagram.h"
#include "controlplane/wire/message.h"

namespace swerve::cli {
namespace {

Json route_words(const std::vector<wire::Subobject>& route) {
  Json words = Json::array();
  for (const wire::Subobject& hop : route) {
    std::string word = hop.names_node() ? hop.address().to_string() : "unknown";
    if (hop.kind == wire::Subobject::Kind::label) word = "label:" + std::to_string(hop.value);
    if (hop.kind == wire::Subobject::Kind::unnumbered) word += "%" + std::to_string(hop.value);
    words.push_back((hop.loose ? "loose:" : "") + word);
  }
  return words;
}

void add_meaning(const wire::Message& message, Json& row) {
  const wire::PathObjects& path = message.path;
  if (message.session) {
    row["endpoint"] = message.session->endpoint.to_string();
    row["tunnel_id"] = message.session->tunnel_id;
  }
  if (path.attribute) row["name"] = printable(path.attribute->name);
  if (path.sender) row["lsp_id"] = path.sender->lsp_id;
  if (path.explicit_route) row["explicit_route"] = route_words(path.explicit_route->subobjects());
  if (message.error) row["error_spec"] = message.error->error.to_string();
  if (message.unsupported) row["unsupported"] = message.unsupported->to_string();
  for (const wire::FlowDescriptor& flow : message.flows) {
    if (flow.label) row["label_objects"].push_back(flow.label->value);
    if (flow.record_route) row["recorded_route"] = route_words(flow.record_route->subobjects());
  }
}

absl::Status add_objects(const wire::Frame& frame, Json& row) {
  for (const wire::ObjectView& object : frame.objects) {
    row["objects"].push_back({{"class", object.object_class},
                              {"ctype", object.ctype},
                              {"name", wire::name_of(object.object_class)}});
  }
  for (const ByteView inner : frame.bundled) {
    const absl::StatusOr<wire::Frame> bundled = wire::split(inner);
    if (bundled.ok() && !bundled->bundled.empty())
      return absl::InvalidArgumentError("a Bundle in a Bundle");
    if (absl::Status status = bundled.ok() ? add_objects(*bundled, row) : bundled.status();
        !status.ok()) {
      return status;
    }
  }
  const absl::StatusOr<wire::Message> message = wire::parse(frame);
  if (message.ok()) add_meaning(*message, row);
  return frame.checksum_ok ? message.status() : absl::InvalidArgumentError("the checksum is wrong");
}

}  // namespace

void decode_rsvp(ByteView ip, Json& row) {
  row["protocol"] = "rsvp";
  const absl::StatusOr<wire::Datagram> datagram = wire::parse_datagram(ip);
  const bool typed = datagram.ok() && datagram->payload.size() >= 2;
  row["type"] = typed ? Json(datagram->payload[1]) : Json();
  row["type_name"] = wire::name_of(wire::MessageType{typed ? datagram->payload[1] : uint8_t{}});
  row["objects"] = Json::array();
  const absl::StatusOr<wire::Frame> frame =
      datagram.ok() ? wire::split(datagram->payload) : datagram.status();
  const absl::Status status = frame.ok() ? add_objects(*frame, row) : frame.status();
  if (!status.ok()) row["error"] = std::string(status.message());
}

}  // namespace swerve::cli
