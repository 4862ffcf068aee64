#include "bench/report/plot.h"

#include <array>
#include <cmath>

#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>

namespace swerve::bench {
namespace {

constexpr std::array kColors{"#d55e00", "#0072b2", "#009e73", "#cc79a7",
                             "#e69f00", "#56b4e9", "#000000", "#888888"};
constexpr double kLeft = 80;
constexpr double kRight = 560;
constexpr double kTop = 40;
constexpr double kBottom = 320;

class Axis {
 public:
  Axis(bool logarithmic, double from, double to)
      : logarithmic_(logarithmic), from_(from), to_(to) {}

  void cover(double value) {
    lowest_ = std::min(lowest_, logarithmic_ ? std::floor(scaled(value)) : 0);
    highest_ = std::max({highest_, std::ceil(scaled(value)), lowest_ + 1});
  }
  double place(double value) const {
    return from_ + (to_ - from_) * (scaled(value) - lowest_) / (highest_ - lowest_);
  }

  std::vector<double> ticks() const {
    const double rough = std::pow(10, std::floor(std::log10(highest_ - lowest_)));
    const double step = logarithmic_ ? 1 : highest_ / rough < 3 ? rough / 2 : rough;
    std::vector<double> values;
    for (int i = 0; lowest_ + i * step <= highest_; ++i)
      values.push_back(logarithmic_ ? std::pow(10, lowest_ + i) : i * step);
    return values;
  }

 private:
  double scaled(double value) const {
    return logarithmic_ ? std::log10(std::max(value, 0.01)) : value;
  }

  bool logarithmic_;
  double from_;
  double to_;
  double lowest_ = INFINITY;
  double highest_ = -INFINITY;
};

std::string label(double x, double y, const char* anchor, const std::string& text,
                  const std::string& more = "") {
  return absl::StrFormat("<text x='%.0f' y='%.0f' text-anchor='%s' %s>%s</text>\n", x, y, anchor,
                         more, escape_markup(text));
}

std::string grid_line(double x1, double y1, double x2, double y2) {
  return absl::StrFormat("<path d='M%.0f %.0fL%.0f %.0f' stroke='#ddd'/>\n", x1, y1, x2, y2);
}

}  // namespace

std::string escape_markup(const std::string& text) {
  return absl::StrReplaceAll(text, {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}});
}

std::string Plot::svg() const {
  if (lines.empty()) return "";
  Axis x(true, kLeft, kRight);
  Axis y(logarithmic_y, kBottom, kTop);
  for (const auto& [name, points] : lines) {
    for (const auto& [across, up] : points) {
      x.cover(across);
      y.cover(up);
    }
  }
  std::string out =
      "<svg xmlns='http://www.w3.org/2000/svg' width='800' height='370' font-family='sans-serif' "
      "font-size='13'>\n<rect width='800' height='370' fill='white'/>\n";
  out += label(kLeft, 22, "start", title, "font-size='16'") +
         label((kLeft + kRight) / 2, 360, "middle", x_label) +
         label(-(kTop + kBottom) / 2, 16, "middle", y_label, "transform='rotate(-90)'");
  for (const double tick : x.ticks()) {
    out += grid_line(x.place(tick), kTop, x.place(tick), kBottom) +
           label(x.place(tick), kBottom + 18, "middle", absl::StrFormat("%.7g", tick));
  }
  for (const double tick : y.ticks()) {
    out += grid_line(kLeft, y.place(tick), kRight, y.place(tick)) +
           label(kLeft - 6, y.place(tick) + 4, "end", absl::StrFormat("%.7g", tick));
  }
  size_t number = 0;
  for (const auto& [name, points] : lines) {
    const char* color = kColors[number++ % kColors.size()];
    std::string path;
    for (const auto& [across, up] : points) {
      absl::StrAppendFormat(&path, "%.1f,%.1f ", x.place(across), y.place(up));
      if (points.size() > 10) continue;
      absl::StrAppendFormat(&out, "<circle cx='%.1f' cy='%.1f' r='3.5' fill='%s'/>\n",
                            x.place(across), y.place(up), color);
    }
    absl::StrAppendFormat(
        &out, "<polyline points='%s' fill='none' stroke='%s' stroke-width='2'/>\n", path, color);
    out += label(kRight + 24, kTop + 20.0 * number, "start", name,
                 absl::StrFormat("fill='%s'", color));
  }
  return out + "</svg>\n";
}

}  // namespace swerve::bench
