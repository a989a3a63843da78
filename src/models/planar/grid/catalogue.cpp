#include "models/planar/grid/catalogue.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "models/planar/grid/registry.hpp"

namespace strobeam {
namespace {

template <class... All>
constexpr auto table_of(Registry<All...> /*list*/) {
  return std::array{facts_of<All>()...};
}

}  // namespace

std::span<const SchemeFacts> all_schemes() {
  static constexpr auto table = table_of(Schemes{});
  return table;
}

std::vector<std::string> scheme_names() {
  std::vector<std::string> names;
  for (const SchemeFacts& scheme : all_schemes()) {
    if (std::ranges::count(names, scheme.name) == 0) names.emplace_back(scheme.name);
  }
  names.emplace_back("auto");
  return names;
}

std::string schemes_help() {
  std::string text;
  for (const SchemeFacts& scheme : all_schemes()) {
    text += fmt::format("  {:<14}{}", scheme.name, scheme.help);
    text += scheme.example.empty() ? "\n" : fmt::format(" [{}]\n", scheme.example);
  }
  return text;
}

}  // namespace strobeam
