#include "Sweep.h"

#include "Writers.h"

#include <algorithm>
#include <set>

namespace aptc::view {

Sweep::Sweep(std::vector<rt::NamedValues> given) : combinations(std::move(given)) {
  std::pair<bool, size_t> best;
  for (size_t name = 0; name < combinations.front().size(); ++name) {
    std::set<std::string> distinct;
    for (const rt::NamedValues &combination : combinations)
      distinct.insert(combination[name].second);
    const bool numeric = std::ranges::all_of(distinct, [](const std::string &x) { return numberSpelt(x).has_value(); });
    if (const std::pair rank(numeric, distinct.size()); rank >= best) {
      best = rank;
      along = name;
    }
  }
  axis.title = combinations.front()[along].first;
  for (const rt::NamedValues &combination : combinations) {
    const std::string &value = combination[along].second;
    if (!best.first && std::ranges::count(axis.labels, value) == 0)
      axis.labels.push_back(value);
    places.push_back(best.first ? numberSpelt(value).value_or(0)
                                : static_cast<double>(std::ranges::find(axis.labels, value) - axis.labels.begin()));
  }
  // Values that were chosen as multiples of each other have their middle far below the middle of the range.
  std::vector<double> sorted = places;
  std::ranges::sort(sorted);
  axis.logarithmic = best.first && sorted.front() > 0 && sorted.back() >= 30 * sorted.front() &&
                     sorted[(sorted.size() - 1) / 2] < sorted.back() / 4;
}

Plot Sweep::plot(std::string title, std::string yTitle, const std::function<Point(size_t)> &figure) const {
  Plot plot{std::move(title), axis, {std::move(yTitle)}};
  std::map<std::string, size_t> curves;
  for (size_t i = 0; i < combinations.size(); ++i) {
    std::string rest;
    for (size_t name = 0; name < combinations[i].size(); ++name)
      if (name != along)
        rest += (rest.empty() ? "" : ", ") + combinations[i][name].first + "=" + combinations[i][name].second;
    const auto [curve, isNew] = curves.try_emplace(rest, plot.curves.size());
    if (isNew)
      plot.curves.push_back({rest, axis.labels.empty() ? Curve::Style::Dotted : Curve::Style::Marks});
    plot.curves[curve->second].points.emplace_back(figure(i)).x = places[i];
  }
  for (Curve &curve : plot.curves)
    std::ranges::stable_sort(curve.points, {}, &Point::x);
  return plot;
}

std::vector<std::string> Sweep::names() const {
  std::vector<std::string> cells;
  for (const auto &[name, value] : combinations.front())
    cells.push_back(name);
  return cells;
}

std::vector<std::string> Sweep::values(size_t combination) const {
  std::vector<std::string> cells;
  for (const auto &[name, value] : combinations[combination])
    cells.push_back(value);
  return cells;
}

void useLogarithmIfWide(Plot &plot) {
  double least = INFINITY;
  double greatest = 0;
  for (const Curve &curve : plot.curves) {
    for (const Point &point : curve.points) {
      least = std::fmin(least, point.y);
      greatest = std::fmax(greatest, point.y);
    }
  }
  plot.y.logarithmic = least > 0 && greatest >= 1000 * least;
}

} // namespace aptc::view
