// Finds a running router, and talks to its daemons.
#pragma once

#include "cli/commands.h"
#include "common/io/api_client.h"
#include "common/run_directory.h"

namespace swerve::cli {

enum class Plane : uint8_t { data, control };

class RouterClient {
 public:
  explicit RouterClient(const std::string& name) : name_(name), directory_(name) {}
  // With no name, the only router that runs.
  static absl::StatusOr<RouterClient> find(const std::string& name);

  bool runs(Plane plane) const;
  absl::StatusOr<io::ApiClient> connect(Plane plane) const;
  absl::StatusOr<Json> call(Plane plane, const Json& request,
                            std::chrono::seconds patience = std::chrono::seconds(5)) const;
  absl::StatusOr<Json> show(Plane plane, const std::string& what) const {
    return call(plane, {{"command", "show"}, {"what", what}});
  }
  const std::string& name() const { return name_; }

 private:
  std::string describe(Plane plane) const;

  std::string name_;
  RunDirectory directory_;
};

}  // namespace swerve::cli
