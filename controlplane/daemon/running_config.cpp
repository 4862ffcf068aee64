#include "controlplane/daemon/running_config.h"

#include <absl/strings/str_cat.h>

#include "common/config/load.h"
#include "common/config/reload.h"
#include "common/status.h"

namespace swerve::control {

RunningConfig::RunningConfig(std::string path, config::Node node)
    : path_(std::move(path)), node_(std::move(node)) {
  for (size_t i = 0; i < node_.lsps.size(); ++i) {
    places_[node_.lsps[i].name] = i;
    in_file_.insert(node_.lsps[i].name);
  }
}

absl::StatusOr<RunningConfig> RunningConfig::reloaded() const {
  ASSIGN_OR_RETURN(config::Node node, config::reload_node(path_, node_));
  RunningConfig next(path_, std::move(node));
  for (const auto& [name, text] : added_) {
    if (next.places_.contains(name)) continue;
    if (const absl::StatusOr<config::Lsp> kept = next.set_lsp(text); !kept.ok()) {
      return absl::InvalidArgumentError(
          absl::StrCat(path_, ": does not fit with LSP ", name,
                       ", which was added through the socket: ", kept.status().message()));
    }
  }
  return next;
}

absl::StatusOr<config::Lsp> RunningConfig::set_lsp(const std::string& text) {
  ASSIGN_OR_RETURN(config::Lsp lsp, config::parse_lsp(text, node_));
  const auto [place, fresh] = places_.emplace(lsp.name, node_.lsps.size());
  if (fresh && node_.lsps.size() >= config::kMaxLspsPerHead) {
    places_.erase(place);
    return absl::InvalidArgumentError(
        absl::StrCat("this router starts the limit of ", config::kMaxLspsPerHead, " LSPs"));
  }
  if (fresh) node_.lsps.emplace_back();
  added_[lsp.name] = text;
  return node_.lsps[place->second] = lsp;
}

bool RunningConfig::remove_lsp(const std::string& name) {
  const auto place = places_.extract(name);
  if (!place) return false;
  added_.erase(name);
  std::swap(node_.lsps[place.mapped()], node_.lsps.back());
  node_.lsps.pop_back();
  if (place.mapped() < node_.lsps.size()) places_[node_.lsps[place.mapped()].name] = place.mapped();
  return true;
}

}  // namespace swerve::control
