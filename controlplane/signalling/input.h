// Messages that arrive.
#pragma once

#include "controlplane/signalling/core.h"

namespace swerve::rsvp {

// input.cpp
void receive_packet(Core& core, const ipc::Packet& packet);

// path_input.cpp
void on_path(Core& core, Incoming& incoming);
void on_path_tear(Core& core, const Incoming& incoming);
// A ResvErr or a ResvConf.
void on_message_for_receiver(Core& core, const Incoming& incoming);

// resv_input.cpp
void on_resv(Core& core, const Incoming& incoming);
void on_resv_tear(Core& core, const Incoming& incoming);
void on_path_err(Core& core, const Incoming& incoming);
void on_notify(Core& core, const Incoming& incoming);

}  // namespace swerve::rsvp
