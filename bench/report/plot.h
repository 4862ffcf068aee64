#pragma once

#include <map>
#include <string>
#include <vector>

namespace swerve::bench {

// Lines over a logarithmic x axis.
struct Plot {
  std::string svg() const;

  std::string title;
  std::string x_label;
  std::string y_label;
  bool logarithmic_y = false;
  std::map<std::string, std::vector<std::pair<double, double>>> lines;
};

std::string escape_markup(const std::string& text);

}  // namespace swerve::bench
