#include "bench/report/report.h"

#include <iostream>

#include "bench/report/plot.h"

namespace swerve::bench {
namespace {

std::string words_for(const Json& value) {
  if (value.is_string()) return value;
  if (!value.is_structured()) return value.is_null() ? "-" : to_text(value);
  std::string text;
  for (const auto& [key, item] : value.items()) {
    absl::StrAppend(&text,
                    text.empty()       ? ""
                    : value.is_array() ? "; "
                                       : ", ",
                    value.is_array() ? "" : key + " ", words_for(item));
  }
  return text;
}

// Without what is too long for a table.
Json brief(Json row) {
  row.erase("machine");
  row.erase("outages_us");
  return row;
}

std::vector<Plot> plots_of(const Json& rows) {
  Plot rates{"Forwarding rate, 64-byte frames, virtual ports", "labels in the traffic",
             "million frames a second"};
  Plot outages{"Median outage when a link fails, on virtual ports", "LSPs on the link",
               "microseconds", true};
  Plot spread{"The outages with the most LSPs", "microseconds", "% of trials that were no longer"};
  for (const Json& row : rows) {
    if (row.contains("mpps") && row["case"] != "loss-free") {
      rates.lines[words_for(row["subject"]) + ", " + words_for(row["case"])].emplace_back(
          row["labels"], row["mpps"]);
    }
    if (!row.contains("outage_us")) continue;
    const std::string name = words_for(row["subject"]) + ", " + words_for(row["trigger"]);
    // Segment recovery is measured on other rigs, so it is left to the table.
    if (!row.contains("reversion_us")) continue;
    outages.lines[name].emplace_back(row["lsps"], row["outage_us"]["median"]);
    std::vector<double> trials = row["outages_us"];
    std::sort(trials.begin(), trials.end());
    spread.lines[name].clear();
    for (size_t i = 0; i < trials.size(); ++i)
      spread.lines[name].emplace_back(trials[i], 100.0 * (i + 1) / trials.size());
  }
  std::vector<Plot> plots{rates, outages, spread};
  std::erase_if(plots, [](const Plot& plot) { return plot.lines.empty(); });
  return plots;
}

std::string page_for(const std::string& benchmark, const Json& rows) {
  Json columns = Json::object();
  for (const Json& row : rows) columns.update(brief(row));
  std::string page =
      absl::StrCat("<!doctype html>\n<meta charset='utf-8'>\n<title>Swerve: ", benchmark,
                   "</title>\n<style>body{font-family:sans-serif}"
                   "td,th{padding:2px "
                   "10px;text-align:left}tr:nth-child(even){background:#eee}</style>\n<h1>Swerve: ",
                   benchmark, "</h1>\n<p>",
                   rows.empty() ? "" : escape_markup(words_for(rows[0]["machine"])), "</p>\n");
  for (const Plot& plot : plots_of(rows)) page += plot.svg();
  page += "<table>\n<tr>";
  for (const auto& column : columns.items()) page += "<th>" + column.key();
  for (const Json& row : rows) {
    page += "\n<tr>";
    for (const auto& column : columns.items())
      page += "<td>" + escape_markup(words_for(row.value(column.key(), Json())));
  }
  return page + "\n</table>\n";
}

}  // namespace

void report(const Settings& settings, const std::string& benchmark, const Json& rows) {
  if (settings.json) {
    std::cout << to_text(rows, 2) << "\n";
  } else {
    for (const Json& row : rows.is_array() ? rows : Json::array({rows}))
      std::cout << words_for(brief(row)) << "\n";
  }
  if (!settings.html.empty()) write_text(settings.html, page_for(benchmark, rows));
  if (!settings.svg.empty() && !plots_of(rows).empty())
    write_text(settings.svg, plots_of(rows).front().svg());
}

}  // namespace swerve::bench
