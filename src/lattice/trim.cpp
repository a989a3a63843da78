#include "lattice/trim.hpp"

#include "base/fail.hpp"
#include "lattice/twiss.hpp"

namespace strobeam::lattice {
namespace {

constexpr std::array tune_keys{"channel.tune_x", "channel.tune_y"};

std::vector<Element> with_factors(std::vector<Element> elements, const Eigen::Vector2d& factors) {
  for (Element& element : elements) {
    const double k1 = element.term(1).real();
    if (k1 != 0) element.multipole[1].real(k1 * factors[k1 > 0 ? 0 : 1]);
  }
  return elements;
}

}  // namespace

std::vector<Setting> tune_settings() {
  return {{tune_keys[0], Setting::Number{1e-6, 1e6},
           "scale the gradients to this tune in a period, without charge"},
          {tune_keys[1], Setting::Number{1e-6, 1e6}, "likewise"}};
}

void trim_tunes(const Settings& settings, std::vector<Element>& elements, Remarks& remarks) {
  if (!settings.has(tune_keys[0]) && !settings.has(tune_keys[1])) return;
  const std::string where = settings.where(tune_keys.at(settings.has(tune_keys[0]) ? 0 : 1));
  const auto tunes_at = [&](const Eigen::Vector2d& factors) {
    return Eigen::Vector2d(
        tunes_of(stretches_of(with_factors(elements, factors)), 0, where).data());
  };
  Eigen::Vector2d factors(1, 1);
  Eigen::Vector2d tunes = tunes_at(factors);
  Eigen::Vector2d wanted = tunes;
  for (const Index plane : {0, 1}) {
    if (settings.has(tune_keys.at(plane))) wanted[plane] = settings.number(tune_keys.at(plane));
  }
  // Newton's method. A step that ends in a stop band is tried again, shorter.
  for (double share = 1, tries = 0; tries < 40 && factors.minCoeff() > 0; ++tries) {
    if ((tunes - wanted).norm() < 1e-11 * (1 + wanted.norm())) {
      elements = with_factors(elements, factors);
      remarks.notes.push_back(fmt::format(
          "the gradients that focus x are scaled by {:.7g}, and those that focus y by {:.7g}",
          factors[0], factors[1]));
      return;
    }
    try {
      constexpr double nudge = 1e-7;
      Eigen::Matrix2d slope;
      for (const Index k : {0, 1})
        slope.col(k) = (tunes_at(factors + nudge * Eigen::Vector2d::Unit(k)) - tunes) / nudge;
      const Eigen::Vector2d next = factors + share * slope.inverse() * (wanted - tunes);
      if (!next.allFinite()) break;
      tunes = tunes_at(next);
      std::tie(factors, share) = std::pair{next, 1};
    } catch (const Error&) {
      share *= 0.7;
    }
  }
  refuse(
      "{}: scaling the gradients does not reach the tunes {:g} and {:g}, and came to {:.6g} and "
      "{:.6g}; "
      "give tunes in one period that lie off any stop band, in a lattice with gradients of both "
      "signs",
      where, wanted[0], wanted[1], tunes[0], tunes[1]);
}

}  // namespace strobeam::lattice
