#include "tests/sim/played_routers.h"

#include "dataplane/forward/headers.h"

namespace swerve::sim {

using rfc::words;
using rfc::operator+;

PlayedRouters::PlayedRouters(const std::string& links, std::string swerve, const std::string& rest)
    : net(links, rest), swerve_(std::move(swerve)) {
  for (size_t router = 0; router < net->size(); ++router) {
    if (router != net.index(swerve_)) net->kill_control(router);
  }
  net->on_wire = [this](size_t, size_t to, const Bytes& frame) {
    if (const std::optional<RawMessage> message = RawMessage::in(frame)) {
      const std::string name = net->node(to).config.name;
      sent_.emplace_back(name, *message);
      if (react) net->at(net->now() + 200us, [=, this] { react(name, *message); });
    }
    return false;
  };
}

void PlayedRouters::send(const std::string& via, const RawMessage& message) {
  net->deliver(net.index(swerve_), net.interface(swerve_, via), message.frame());
  net.run(10ms);
}

RawMessage PlayedRouters::path(const std::string& via, const Object& session, const Object& sender,
                               const std::vector<Object>& more) const {
  constexpr uint32_t kAnHour = 3'600'000;
  RawMessage path{rfc::kPath,
                  sender.word(0),
                  session.word(0),
                  {session,
                   {rfc::kHop, 1, words({address(via, swerve_), 7})},
                   {rfc::kTimeValues, 1, words({kAnHour})},
                   {rfc::kLabelRequest, 1, words({0x0800})},
                   rfc::session_attribute(0x04),
                   sender,
                   rfc::tspec(125e3, 125e3)}};
  path.router_alert = true;
  for (const Object& object : more) path.remove(object.number);
  path.objects.insert(path.objects.end(), more.begin(), more.end());
  return path;
}

RawMessage PlayedRouters::resv(const std::string& via, const RawMessage& path, uint32_t label,
                               const std::vector<Object>& more,
                               const std::vector<Bytes>& record) const {
  const Object& hop = *path.find(rfc::kHop);
  RawMessage resv{rfc::kResv,
                  address(via, swerve_),
                  hop.word(0),
                  {*path.find(rfc::kSession),
                   {rfc::kHop, 1, words({address(via, swerve_), hop.word(1)})},
                   {rfc::kTimeValues, 1, words({3'600'000})}}};
  resv.objects.insert(resv.objects.end(), more.begin(), more.end());
  resv.objects.insert(
      resv.objects.end(),
      {{rfc::kStyle, 1, words({0x12})},
       rfc::flowspec_for(*path.find(rfc::kSenderTspec)),
       {rfc::kFilterSpec, 7, path.find(rfc::kSenderTemplate)->body},
       {rfc::kLabel, static_cast<uint8_t>(path.find(rfc::kLabelRequest)->ctype == 4 ? 2 : 1),
        words({label})}});
  if (!record.empty()) resv.objects.push_back(rfc::record_route(record));
  return resv;
}

RawMessage PlayedRouters::notify(uint32_t from, uint32_t error, const RawMessage& path,
                                 bool downstream, const RawMessage* request) {
  constexpr uint32_t kAckDesiredAndEpoch = 1 << 24 | 77;
  RawMessage notify{rfc::kNotify, from, id(swerve_)};
  if (request != nullptr) {
    const Object& asked = *request->find(rfc::kMessageId);
    notify.objects.push_back(
        {rfc::kMessageIdAck, 1, words({asked.word(0) & 0xffffff, asked.word(1)})});
  }
  notify.objects.insert(notify.objects.end(),
                        {{rfc::kMessageId, 1, words({kAckDesiredAndEpoch, ++last_message_id_})},
                         rfc::error_spec(from, error),
                         *path.find(rfc::kSession)});
  const Object& sender = *path.find(rfc::kSenderTemplate);
  const Object& tspec = *path.find(rfc::kSenderTspec);
  notify.objects.push_back(downstream ? rfc::flowspec_for(tspec) : sender);
  notify.objects.push_back(downstream ? Object{rfc::kFilterSpec, 7, sender.body} : tspec);
  return notify;
}

std::vector<RawMessage> PlayedRouters::sent(const std::string& to, uint8_t type) const {
  std::vector<RawMessage> found;
  for (const auto& [neighbor, message] : sent_) {
    if (neighbor == to && message.type == type) found.push_back(message);
  }
  return found;
}

std::vector<RawMessage> PlayedRouters::notifies(uint32_t error) const {
  std::vector<RawMessage> found;
  for (const auto& [neighbor, message] : sent_) {
    if (message.type == rfc::kNotify && rfc::error_in(message) == error) found.push_back(message);
  }
  return found;
}

uint32_t PlayedRouters::label_for(const std::string& via, const RawMessage& path) const {
  const Object filter{rfc::kFilterSpec, 7, path.find(rfc::kSenderTemplate)->body};
  uint32_t label = 0;
  for (const RawMessage& resv : sent(via, rfc::kResv)) {
    const auto found = absl::c_find(resv.objects, filter);
    if (found != resv.objects.end() && *resv.find(rfc::kSession) == *path.find(rfc::kSession))
      label = std::next(found)->word(0);
  }
  return label;
}

std::string PlayedRouters::fate_of(const std::string& via, uint32_t label) {
  Bytes ip = words({0x45000014, 0, 0x40fd0000, 0xc0000201, 0xc0000202});
  dataplane::set_ipv4_checksum(ip.data());
  const Bytes frame = Bytes(12) + Bytes{0x88, 0x47} + words({label << 12 | 0x140}) + ip;
  Network::Node& node = net->node(net.index(swerve_));
  const dataplane::Handling handling = node.forwarder->receive(net.interface(swerve_, via), frame);
  if (handling.drop_reason == "no-route") return "delivered";
  if (!handling.drop_reason.empty()) return handling.drop_reason;
  const auto& [interface, out] = handling.sent.back();
  std::string fate = "to " + node.config.interfaces[index_of(interface)].name.substr(3) + " with";
  const ByteView stack = dataplane::find_ip(out).value().labels;
  for (size_t at = 0; at < stack.size(); at += 4)
    absl::StrAppend(&fate, " ", load_be32(&stack[at]) >> 12);
  return fate;
}

bool acknowledges(const RawMessage& response, const RawMessage& request) {
  const Object* ack = response.find(rfc::kMessageIdAck);
  return ack != nullptr && ack->word(1) == request.find(rfc::kMessageId)->word(1);
}

}  // namespace swerve::sim
