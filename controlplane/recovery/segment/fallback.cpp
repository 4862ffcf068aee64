// The paths that an LSP with segments may take when it cannot have the one that it asks for.
#include "controlplane/recovery/segment/segments.h"

namespace swerve::recovery {
namespace {

using Via = std::vector<config::PathHop>;

// None if the path does not pass both ends of the segment. The head-end is in no path.
std::optional<Via> with_segment(const te::Database& database, const IpAddress& head, Via path,
                                const Via& segment) {
  const auto find = [&](const config::PathHop& end) {
    return absl::c_find_if(path, [&](const config::PathHop& hop) {
      return database.same_node(hop.address, end.address);
    });
  };
  const bool starts_at_head = database.same_node(segment.front().address, head);
  const auto branch = find(segment.front());
  const auto merge = find(segment.back());
  if (merge == path.end() || (!starts_at_head && branch >= merge)) return std::nullopt;
  path.insert(path.erase(starts_at_head ? path.begin() : branch + 1, merge + 1),
              segment.begin() + 1, segment.end());
  return path;
}

// Each listed segment by itself, and then as many together as fit, from each one on.
std::vector<Via> paths_by_segments(const te::Database& database, const IpAddress& head,
                                   const headend::TunnelSpec& spec) {
  const std::vector<Via>& segments = spec.protection.segments;
  Via whole = spec.request.via;
  if (!database.same_node(whole.back().address, spec.request.to))
    whole.push_back({spec.request.to, true});
  std::vector<Via> paths;
  for (const Via& segment : segments) {
    if (std::optional<Via> path = with_segment(database, head, whole, segment))
      paths.push_back(*std::move(path));
  }
  for (size_t alone = paths.size(), i = 0; i < alone; ++i) {
    for (Via path = paths[i]; const Via& segment : segments) {
      path = with_segment(database, head, path, segment).value_or(path);
      if (!absl::c_linear_search(paths, path)) paths.push_back(path);
    }
  }
  return paths;
}

}  // namespace

// An LSP need not pass the ends of segments that are not required.
void Segments::add_fallbacks(const headend::TunnelSpec& spec, bool may_leave_path,
                             std::vector<rsvp::PathRequest>& requests) const {
  const config::Protection& protection = spec.protection;
  if (!config::has_segments(protection.method) ||
      (protection.required && !protection.segments.empty()))
    return;
  if (!spec.request.passes.empty()) requests.emplace_back(spec.request).passes.clear();
  if (spec.request.via.empty() || !may_leave_path) return;
  const IpAddress head = branches_.services.runtime.local.id_like(spec.request.to);
  for (Via& path : paths_by_segments(branches_.services.database(), head, spec))
    requests.emplace_back(spec.request).via = std::move(path);
  if (protection.local_method() == config::ProtectionMethod::none && protection.segments.empty())
    requests.emplace_back(spec.request).via.clear();
}

}  // namespace swerve::recovery
