#include "dataplane/ports/kernel_port.h"

#include <net/if.h>

#include "common/status.h"
#include "dataplane/forward/forwarder.h"
#include "dataplane/forward/headers.h"

namespace swerve::dataplane {
namespace {

constexpr size_t kLongestKernelFrame = 65536 + 256;
constexpr int kSendBufferBytes = 4 << 20;

}  // namespace

KernelPort::KernelPort(const config::Interface& interface, const PacketPool& pool)
    : device_(interface.port.device),
      pool_(pool),
      mtu_(interface.mtu),
      sender_(::socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0)),
      long_frame_(kLongestKernelFrame) {
  ::setsockopt(sender_.get(), SOL_SOCKET, SO_SNDBUFFORCE, &kSendBufferBytes, sizeof(int));
}

absl::StatusOr<std::unique_ptr<KernelPort>> KernelPort::open(const config::Interface& interface,
                                                             const PacketPool& pool) {
  std::unique_ptr<KernelPort> port(new KernelPort(interface, pool));
  const std::optional<MacAddress> own = port->device_.mac();
  if (!own) return absl::NotFoundError("Linux has no Ethernet interface of this name");
  port->mac_ = interface.mac.value_or(*own);
  using enum PacketLane::Traffic;
  for (const PacketLane::Traffic traffic : {bfd, control, data}) {
    ASSIGN_OR_RETURN(auto lane, PacketLane::open(traffic, interface.mtu + kEthernetSize));
    port->lanes_.push_back(std::move(lane));
  }
  RETURN_IF_ERROR(port->attach());
  return port;
}

absl::Status KernelPort::attach() {
  index_ = device_.index();
  // The kernel still sees every frame. With no ARP, no IPv6, and a reverse-path filter on a device
  // that has no address, it answers and delivers none of them.
  original_ = {device_.mtu(), device_.flags(), device_.set_sysctl("ipv4", "rp_filter", "1"),
               device_.set_sysctl("ipv6", "disable_ipv6", "1")};
  if (original_->mtu < mtu_) RETURN_IF_ERROR(device_.set_mtu(mtu_));
  RETURN_IF_ERROR(device_.set_flags(IFF_UP | IFF_NOARP));
  for (const auto& lane : lanes_) RETURN_IF_ERROR(lane->attach(index_));

  const sockaddr_ll address{.sll_family = AF_PACKET, .sll_ifindex = index_};
  const packet_mreq everything{.mr_ifindex = index_, .mr_type = PACKET_MR_PROMISC};
  if (::bind(sender_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
      ::setsockopt(sender_.get(), SOL_PACKET, PACKET_ADD_MEMBERSHIP, &everything,
                   sizeof everything) != 0) {
    return absl::ErrnoToStatus(errno, "binding a packet socket");
  }
  return absl::OkStatus();
}

KernelPort::~KernelPort() {
  if (!original_ || device_.index() != index_) return;
  device_.set_flags(0, IFF_NOARP & ~original_->flags).IgnoreError();
  device_.set_mtu(original_->mtu).IgnoreError();
  device_.set_sysctl("ipv4", "rp_filter", original_->rp_filter);
  device_.set_sysctl("ipv6", "disable_ipv6", original_->disable_ipv6);
}

std::span<rte_mbuf*> KernelPort::receive(std::span<rte_mbuf*> room, DropCounters& drops) {
  size_t count = 0;
  for (const auto& lane : lanes_) {
    // Bounded, so that frames which are all dropped cannot hold the worker.
    for (size_t turn = count; turn < room.size(); ++turn) {
      rte_mbuf* packet = nullptr;
      if (!segmenter_.done()) {
        packet = next_segment(drops);
      } else if (tpacket2_hdr* header = lane->front()) {
        packet = admit(*lane, *header, drops);
        lane->pop(*header);
        if (!segmenter_.done()) packet = next_segment(drops);
      } else {
        break;
      }
      if (packet == nullptr) continue;
      packet->vlan_tci = vlan_;
      room[count++] = packet;
    }
  }
  return room.first(count);
}

rte_mbuf* KernelPort::admit(const PacketLane& lane, const tpacket2_hdr& header,
                            DropCounters& drops) {
  ByteView frame(reinterpret_cast<const uint8_t*>(&header) + header.tp_mac, header.tp_snaplen);
  OffloadHeader offload;
  std::memcpy(&offload, frame.data() - sizeof offload, sizeof offload);
  if ((header.tp_status & TP_STATUS_COPY) != 0) {
    // After the device has been down, the first call only reports that.
    ssize_t size = ::recv(lane.fd(), long_frame_.data(), long_frame_.size(), MSG_DONTWAIT);
    if (size < 0) size = ::recv(lane.fd(), long_frame_.data(), long_frame_.size(), MSG_DONTWAIT);
    if (size > ssize_t{sizeof offload})
      frame = ByteView(long_frame_).first(size).subspan(sizeof offload);
  } else if (offload.segmentation != 0) {
    std::copy(frame.begin(), frame.end(), long_frame_.begin());
    frame = ByteView(long_frame_).first(frame.size());
  }

  const size_t longest = rte_pktmbuf_data_room_size(pool_.get()) - RTE_PKTMBUF_HEADROOM;
  const bool tagged = (header.tp_status & TP_STATUS_VLAN_VALID) != 0;
  vlan_ = tagged ? header.tp_vlan_tci & kVlanId : 0;
  if (frame.size() < kEthernetSize) {
    drops.add(Drop::truncated);
  } else if (!any_mac_ && (frame[0] & 1) == 0 &&
             !std::equal(mac_.bytes.begin(), mac_.bytes.end(), frame.begin())) {
    drops.add(Drop::other_mac);
  } else if (vlan_ != 0 && (!any_vlan_ || header.tp_vlan_tpid != kEtherVlan)) {
    drops.add(Drop::unknown_vlan);
  } else if (frame.size() != header.tp_len) {
    drops.add(header.tp_len > long_frame_.size() ? Drop::oversize_frame : Drop::receive_queue_full);
  } else if (offload.segmentation != 0) {
    if (!segmenter_.start(offload, frame, longest)) drops.add(Drop::oversize_frame);
  } else if (rte_mbuf* packet = pool_.copy_of(frame)) {
    finish_checksum(offload, {frame_of(packet), frame.size()});
    return packet;
  } else {
    drops.add(frame.size() > longest ? Drop::oversize_frame : Drop::no_buffer);
  }
  return nullptr;
}

rte_mbuf* KernelPort::next_segment(DropCounters& drops) {
  rte_mbuf* packet = rte_pktmbuf_alloc(pool_.get());
  if (packet == nullptr) {
    drops.add(Drop::no_buffer);
    segmenter_ = {};
    return nullptr;
  }
  rte_pktmbuf_append(packet, segmenter_.next(frame_of(packet)));
  return packet;
}

size_t KernelPort::send(std::span<rte_mbuf*> packets) const {
  std::array<iovec, kBurst> frames;
  std::array<mmsghdr, kBurst> messages;
  const size_t count = std::min(packets.size(), kBurst);
  for (size_t i = 0; i < count; ++i) {
    frames[i] = {frame_of(packets[i]), packets[i]->data_len};
    messages[i] = {.msg_hdr = {.msg_iov = &frames[i], .msg_iovlen = 1}};
  }
  const size_t sent = std::max(0, ::sendmmsg(sender_.get(), messages.data(), count, MSG_DONTWAIT));
  free_packets(packets.first(sent));
  return sent;
}

std::vector<int> KernelPort::fds() const {
  std::vector<int> fds;
  fds.reserve(lanes_.size());
  for (const auto& lane : lanes_) fds.push_back(lane->fd());
  return fds;
}

uint64_t KernelPort::missed() {
  for (const auto& lane : lanes_) missed_ += lane->take_missed();
  return missed_;
}

}  // namespace swerve::dataplane
