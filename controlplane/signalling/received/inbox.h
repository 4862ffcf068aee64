// Takes an RSVP packet apart, checks who may send it, and hands each message to its procedure.
#pragma once

#include "controlplane/neighbors/reassembly.h"
#include "controlplane/signalling/received/from_downstream.h"
#include "controlplane/signalling/received/from_upstream.h"

namespace swerve::rsvp {

class Inbox {
 public:
  Inbox(Runtime& runtime, Transport& transport, Quotas& quotas, Adjacencies& adjacencies,
        Outbox& outbox, FromUpstream& from_upstream, FromDownstream& from_downstream,
        const Features& features)
      : runtime_(runtime),
        transport_(transport),
        quotas_(quotas),
        adjacencies_(adjacencies),
        outbox_(outbox),
        from_upstream_(from_upstream),
        from_downstream_(from_downstream),
        features_(features) {}

  void receive(const ipc::Packet& packet);

 private:
  enum class Wrapping : uint8_t { none, bundle, signed_bundle };

  bool is_passing_through(const wire::IpHeader& ip, ByteView bytes);
  void receive_message(InterfaceId interface, const wire::IpHeader& ip, ByteView bytes,
                       Wrapping wrapping);
  bool find_data_link(Incoming& incoming);
  void dispatch(Incoming& incoming);

  Runtime& runtime_;
  Transport& transport_;
  Quotas& quotas_;
  Adjacencies& adjacencies_;
  Outbox& outbox_;
  FromUpstream& from_upstream_;
  FromDownstream& from_downstream_;
  const Features& features_;
  Reassembly reassembly_{runtime_};
};

}  // namespace swerve::rsvp
