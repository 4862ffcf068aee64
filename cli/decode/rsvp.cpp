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
    if (hop.kind == wire::Subobject::Kind::label)
      word = (hop.is_upstream_label() ? "upstream-label:" : "label:") + std::to_string(hop.value);
    if (hop.kind == wire::Subobject::Kind::protection) word = "protection";
    if (hop.kind == wire::Subobject::Kind::unnumbered) word += "%" + std::to_string(hop.value);
    words.push_back((hop.loose ? "loose:" : "") + word);
  }
  return words;
}

// A number, a waveband, or the words of a longer label.
Json label_value(const wire::AnyLabel& label) {
  if (label.ctype == wire::AnyLabel::kWaveband)
    return {{"waveband", label.words[0]}, {"start", label.words[1]}, {"end", label.words[2]}};
  return label.words.size() == 1 ? Json(label.words[0]) : Json(label.words);
}

Json backup_value(const wire::BackupInformation& backup) {
  static constexpr std::array kKinds{"link", "node", "srlg"};
  Json value{{"failures", Json::array()}};
  if (backup.standby) value["type"] = *backup.standby ? "backup" : "active";
  if (backup.active_route) value["active_route"] = route_words(backup.active_route->subobjects());
  if (backup.active_session) value["active_tunnel_id"] = backup.active_session->tunnel_id;
  if (backup.active_sender) value["active_lsp_id"] = backup.active_sender->lsp_id;
  for (const wire::FailureSet& set : backup.failures) {
    Json& row =
        value["failures"].emplace_back(Json{{"route", route_words(set.route.subobjects())}});
    for (const wire::FailureEntity& entity : set.entities) {
      const std::string which = entity.every                    ? "every"
                                : entity.prefix.address.empty() ? std::to_string(entity.srlg)
                                                                : entity.prefix.to_string();
      row["entities"].push_back(kKinds[static_cast<size_t>(entity.kind)] + (":" + which));
    }
  }
  return value;
}

void add_extensions(const wire::Extensions& more, Json& row) {
  for (const auto& [key, label] : {std::pair{"suggested_label", &more.suggested_label},
                                   {"recovery_label", &more.recovery_label},
                                   {"upstream_label", &more.upstream_label}}) {
    if (*label) row[key] = label_value(**label);
  }
  for (const auto& [key, sets] : {std::pair{"label_sets", &more.label_sets},
                                  {"acceptable_label_sets", &more.acceptable_labels}}) {
    for (const wire::LabelSet& set : *sets)
      row[key].push_back({{"action", set.action}, {"labels", set.labels}});
  }
  for (const IpAddress& address : more.notify)
    row["notify_requests"].push_back(address.to_string());
  if (more.backup) row["backup_information"] = backup_value(*more.backup);
  if (more.admin_status) row["admin_status"] = more.admin_status->bits;
  if (more.protection) {
    row["protection"] = {{"link_flags", more.protection->link_flags()},
                         {"lsp_flags", more.protection->type()},
                         {"segment_flags", more.protection->segment_type()},
                         {"secondary", more.protection->has(wire::Protection::kSecondary)},
                         {"protecting", more.protection->has(wire::Protection::kProtecting)},
                         {"operational", more.protection->has(wire::Protection::kOperational)}};
  }
  for (const wire::Association& one : more.associations)
    row["associations"].push_back(
        {{"type", one.type}, {"id", one.id}, {"source", one.source.to_string()}});
  for (const wire::ExplicitRoute& route : more.secondary_routes)
    row["secondary_explicit_routes"].push_back(route_words(route.subobjects()));
  for (const wire::ExplicitRoute& route : more.primary_routes)
    row["primary_path_routes"].push_back(route_words(route.subobjects()));
}

void add_meaning(const wire::Message& message, Json& row) {
  add_extensions(*message.path.extensions, row);
  if (const auto& request = message.path.label_request; request && request->generalized) {
    row["label_request"] = {{"encoding", request->encoding},
                            {"switching", request->switching},
                            {"gpid", request->l3pid}};
  }
  if (message.restart)
    row["restart"] = {{"restart_time_ms", message.restart->restart_ms},
                      {"recovery_time_ms", message.restart->recovery_ms}};
  for (const wire::Notified& lsp : message.notified) {
    row["notified"].push_back({{"endpoint", lsp.session.endpoint.to_string()},
                               {"tunnel_id", lsp.session.tunnel_id},
                               {"lsp_id", lsp.sender.lsp_id}});
  }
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
    if (flow.generalized_label)
      row["label_objects"].push_back(label_value(*flow.generalized_label));
    for (const wire::SecondaryRecord& route : flow.secondary_records)
      row["secondary_recorded_routes"].push_back(route_words(route.subobjects()));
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
