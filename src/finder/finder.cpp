#include "finder/finder.hpp"

#include <Eigen/SVD>
#include <algorithm>

#include "kernels/cpu/threads.hpp"

namespace strobeam::finder {
namespace {

/// Whether one bell serves for both.
bool are_alike(const Part& one, const Part& other) {
  constexpr double most_ratio = 1.6;
  const Part seen = other.seen_from(one);
  const Point sizes = seen.axes.jacobiSvd().singularValues();
  return seen.centre.norm() < 1.5 && sizes[0] < most_ratio && sizes[3] > 1 / most_ratio;
}

}  // namespace

Found find_parts(const Expression& formula, int dimensions, double negligible) {
  const std::vector<Expression> terms = terms_of(formula);
  std::vector<Found> of_terms(terms.size());
  cpu::parallel_for(
      std::ssize(terms),
      [&](Index k) { of_terms[k] = search_term(terms[k], dimensions, negligible); },
      cpu::Deal::on_demand);

  Found all;
  for (const Found& found : of_terms) {
    all.has_size = all.has_size && found.has_size;
    all.is_certain = all.is_certain && found.is_certain;
    for (const Part& part : found.parts) {
      const auto like =
          std::ranges::find_if(all.parts, [&](const Part& one) { return are_alike(one, part); });
      if (like == all.parts.end()) {
        all.parts.push_back(part);
      } else {
        *like = joined(std::array{*like, part});
      }
    }
  }
  if (all.parts.empty()) return all;
  const Part whole = joined(all.parts);
  std::erase_if(all.parts, [&](const Part& part) {
    return part.seen_from(whole).weight() < 0.03 * negligible * whole.mass;
  });
  std::ranges::stable_sort(all.parts, std::greater{}, &Part::mass);
  return all;
}

}  // namespace strobeam::finder
