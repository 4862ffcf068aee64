// The socket's requests that change the router, and the files that make changes outlive a restart.
#pragma once

#include "common/io/json.h"
#include "controlplane/daemon/change_log.h"
#include "controlplane/daemon/running_config.h"
#include "controlplane/router.h"

namespace swerve::control {

class Orders {
 public:
  // Drains again what an earlier control plane had drained.
  Orders(Router& router, RunningConfig& config, ChangeLog& changes, std::string drained_path);

  absl::StatusOr<Json> carry_out(const Json& request);

 private:
  absl::Status change_lsp(const std::string& command, const Json& request);
  absl::StatusOr<InterfaceId> link_named(const std::string& name) const;
  absl::StatusOr<Json> drain(const std::string& name, bool drained);

  Router& router_;
  RunningConfig& config_;
  ChangeLog& changes_;
  const std::string drained_path_;
};

}  // namespace swerve::control
