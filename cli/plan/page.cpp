#include <absl/strings/str_replace.h>

#include "cli/plan/page_html.h"
#include "cli/plan/report.h"

namespace swerve::plan {

std::string page_for(const std::string& title, const Study& study, const Json& summaries) {
  Json data{{"title", title}, {"summaries", summaries}, {"nodes", Json::array()}};
  data.update(json_of(study));
  for (const config::NetworkNode& node : study.network.nodes)
    data["nodes"].push_back(
        {{"name", node.name}, {"position", node.position ? Json(*node.position) : Json()}});
  for (Json& lsp : data["lsps"]) lsp["backups"] = lsp["backups"].size();
  for (Arc arc = 0; arc < study.arcs.size(); ++arc)
    data["links"][arc]["load"] = study.arcs[arc].load.bits_per_second;
  for (size_t i = 0; i < study.failures.size(); ++i) {
    Json& row = data["failures"][i];
    row["links"] = study.failures[i].links;
    row["shifts"] = Json::array();
    for (const Failure::Shift& shift : study.failures[i].shifts)
      row["shifts"].push_back({shift.arc, shift.bits_per_second});
  }
  // With no "<", no name can end the script element that holds the data.
  return absl::StrReplaceAll(
      kPageHtml, {{"STUDY_AS_JSON", absl::StrReplaceAll(to_text(data), {{"<", "\\u003c"}})}});
}

}  // namespace swerve::plan
