#include "models/planar/grid/catalogue.hpp"

#include <fmt/format.h>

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

std::string scheme_help_line(std::string_view name, std::string_view help,
                             std::string_view example) {
  return fmt::format("  {:<14}{}{}\n", name, help,
                     example.empty() ? "" : fmt::format(" [{}]", example));
}

std::string schemes_help() {
  std::string text;
  for (const SchemeFacts& scheme : all_schemes())
    text += scheme_help_line(scheme.name, scheme.help, scheme.example);
  return text;
}

}  // namespace strobeam
