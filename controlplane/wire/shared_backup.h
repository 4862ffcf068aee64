// The Backup LSP Information objects of draft-kini-rsvp-lsp-restoration, in the vendor-private
// class 252 (RFC 3936). docs/shared-backup.md has the format.
#pragma once

#include "common/config/lsp_config.h"
#include "controlplane/wire/route.h"

namespace swerve::wire {

struct FailureEntity {
  enum class Kind : uint8_t { link, node, srlg };

  Kind kind = Kind::link;
  bool every = false;  // each one of the kind, by itself
  IpPrefix prefix;     // for `every`, it gives only the family
  uint32_t srlg = 0;

  friend bool operator==(const FailureEntity&, const FailureEntity&) = default;
};

// Entities that fail together.
struct FailureSet {
  std::vector<FailureEntity> entities;
  ExplicitRoute route;  // of its backup, from the router that is to signal it. It may be empty.

  friend bool operator==(const FailureSet&, const FailureSet&) = default;
};

struct BackupInformation {
  uint32_t enterprise = config::kDocumentationEnterprise;
  std::optional<bool> standby;  // the type of LSP: backup, or active
  std::optional<ExplicitRoute> active_route;
  std::vector<FailureSet> failures;
  std::optional<Session> active_session;
  std::optional<Sender> active_sender;

  // What every message about a backup has.
  BackupInformation identity() const {
    return {
        .enterprise = enterprise, .active_session = active_session, .active_sender = active_sender};
  }
  friend bool operator==(const BackupInformation&, const BackupInformation&) = default;
};

// Adds one object, from after its enterprise number.
bool read(ByteReader& in, uint8_t ctype, BackupInformation& information);
void write(ByteWriter& out, const BackupInformation& information);

}  // namespace swerve::wire
