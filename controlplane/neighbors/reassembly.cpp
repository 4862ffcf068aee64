#include "controlplane/neighbors/reassembly.h"

#include <absl/algorithm/container.h>

namespace swerve::rsvp {

// RFC 5722: fragments that overlap spoil the whole, but one may come twice.
bool Reassembly::Message::add(const wire::Fragment& fragment, ByteView bytes) {
  const size_t end = fragment.offset + bytes.size();
  const auto next = parts.lower_bound(fragment.offset);
  if (next != parts.end() && next->first == fragment.offset && absl::c_equal(next->second, bytes))
    return true;
  const bool overlaps = (next != parts.end() && (next->first < end || fragment.is_last)) ||
                        (next != parts.begin() &&
                         std::prev(next)->first + std::prev(next)->second.size() > fragment.offset);
  if (overlaps || bytes.empty() || end > size.value_or(kLongestPayload) ||
      parts.size() >= kMostFragments)
    return false;
  parts.emplace(fragment.offset, Bytes(bytes.begin(), bytes.end()));
  received += bytes.size();
  if (fragment.is_last) size = end;
  return true;
}

void Reassembly::drop(Messages& messages, Messages::iterator message) {
  runtime_.journal.count(Discard::bad_fragments);
  messages.erase(message);
}

// The oldest message makes room, so that lost fragments cannot shut a link out.
std::optional<Bytes> Reassembly::add(InterfaceId link, const wire::Datagram& part) {
  Messages& messages = links_[link];
  const Messages::key_type key{part.header.source, part.header.destination, part.fragment->id};
  if (messages.size() >= kMostMessagesPerLink && !messages.contains(key)) {
    drop(messages, absl::c_min_element(messages, [](const auto& a, const auto& b) {
           return a.second.expiry < b.second.expiry;
         }));
  }
  const auto entry = messages.try_emplace(key, Message{runtime_.scheduler.now() + kLifetime}).first;
  Message& message = entry->second;
  runtime_.scheduler.by(expiry_, message.expiry);
  if (!message.add(*part.fragment, part.payload)) {
    drop(messages, entry);
    return std::nullopt;
  }
  if (message.received != message.size) return std::nullopt;
  ByteWriter whole;
  for (const auto& [offset, bytes] : message.parts) whole.append(bytes);
  messages.erase(entry);
  return whole.finish();
}

void Reassembly::expire() {
  for (auto& [link, messages] : links_) {
    for (auto next = messages.begin(); next != messages.end();) {
      const auto message = next++;
      if (message->second.expiry <= runtime_.scheduler.now()) {
        drop(messages, message);
      } else {
        runtime_.scheduler.by(expiry_, message->second.expiry);
      }
    }
  }
}

}  // namespace swerve::rsvp
