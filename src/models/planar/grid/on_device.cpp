#include <array>

#include "backends/this_device.hpp"
#include "models/planar/grid/catalogue.hpp"
#include "models/planar/grid/registry.hpp"

namespace strobeam {
namespace {

template <class Solver>
std::unique_ptr<Scheme> make_one(const SchemeContext& context) {
  return std::make_unique<Solver>(context);
}

template <class Real, class... All>
constexpr auto makers_of(Registry<All...> /*list*/) {
  return std::array{make_one<typename All::template Solver<ThisDevice, Real>>...};
}

std::unique_ptr<Scheme> make_scheme(const SchemeFacts& scheme, const SchemeContext& context) {
  const auto makers =
      context.problem.single ? makers_of<float>(Schemes{}) : makers_of<double>(Schemes{});
  return makers.at(&scheme - all_schemes().data())(context);
}

const bool schemes_provided = provide<SchemeFactory>(make_scheme);

}  // namespace
}  // namespace strobeam
