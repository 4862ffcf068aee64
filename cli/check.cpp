#include <absl/strings/str_cat.h>

#include "cli/output.h"
#include "common/config/load.h"

namespace swerve::cli {

absl::Status check_file(const Options& options, const std::string& path) {
  const auto file = config::load_file(path);
  if (!file.ok()) return absl::InvalidArgumentError(file.status().message());
  if (const auto* node = std::get_if<config::Node>(&*file)) {
    size_t labels = 0;
    for (const config::StaticLabels& range : node->static_tables.labels) labels += range.count;
    return done(options,
                absl::StrCat(path, ": a valid node file. Router ", node->name,
                             ", interfaces: ", node->interfaces.size(),
                             ", LSPs: ", node->lsps.size(), ", static labels: ", labels),
                {{"kind", "node"},
                 {"name", node->name},
                 {"interfaces", node->interfaces.size()},
                 {"lsps", node->lsps.size()},
                 {"static_labels", labels},
                 {"static_routes", node->static_tables.routes.size()}});
  }
  const auto& network = std::get<config::Network>(*file);
  return done(options,
              absl::StrCat(path, ": a valid network file. Routers: ", network.nodes.size(),
                           ", links: ", network.links.size(), ", LSPs: ", network.lsps.size()),
              {{"kind", "network"},
               {"nodes", network.nodes.size()},
               {"links", network.links.size()},
               {"lsps", network.lsps.size()}});
}

}  // namespace swerve::cli
