#include "lattice/elements.hpp"

#include <fmt/ranges.h>
#include <fnmatch.h>

#include <algorithm>
#include <set>

#include "base/fail.hpp"
#include "case/constants.hpp"
#include "every_element.hpp"
#include "lattice/particle.hpp"
#include "lattice/pipes.hpp"

namespace strobeam::lattice {
namespace {

const std::vector<ElementKind>& element_kinds() {
  static const std::vector kinds{
      drift(),     marker(),   quadrupole(), solenoid(), constant(), bend(),   dipedge(),
      sextupole(), octupole(), multipole(),  kicker(),   aperture(), cavity(), gap(),
  };
  return kinds;
}

Element multipoles_of(const Settings& settings, const Item& item, const std::string& where) {
  Element element;
  for (const auto& [name, list] : item.lists) {
    if (list.size() > highest_multipole + 1)
      refuse("{}: {} goes beyond the order {}, the limit; shorten it", where, name,
             highest_multipole);
    for (std::size_t n = 0; n < list.size(); ++n) {
      const double value = evaluate(settings, list[n], fmt::format("{}: {}", where, name));
      element.add_strength(n, name == "knl" ? std::complex(value) : std::complex(0.0, value));
    }
  }
  return element;
}

void check_element(const Element& element, const std::string& where) {
  if (element.length < 0 || element.length > 1e6)
    refuse("{}: the length is {:g}; give one from 0 to 1e6 metres", where, element.length);
  if (element.neutralisation < 0 || element.neutralisation > 1)
    refuse("{}: the neutralisation is {:g}; give a share from 0 to 1, or write \"{:g} %\"", where,
           element.neutralisation, element.neutralisation);
  constexpr double lowest_frequency = 1e4;
  if (element.cavity &&
      (element.cavity->frequency < lowest_frequency || element.cavity->frequency >= 1e15))
    refuse(
        "{}: the frequency is {:g} Hz; give one from 1e4 to 1e15, or write its unit, as in \"352 "
        "MHz\"",
        where, element.cavity->frequency);
  const double steepest =
      std::max(std::abs(element.faces[0].angle), std::abs(element.faces[1].angle));
  if (std::abs(element.angle) > 1.0001 * full_turn || steepest >= full_turn / 4)
    refuse("{}: its angles are in radians, and one is too large; for degrees write \"15 deg\"",
           where);
  if (element.length > 0 && element.angle != 0.0 && element.term(1).imag() != 0)
    refuse("{}: a skew gradient within a bend is not modelled; give it as a thin multipole", where);
  const double e_foldings =
      std::sqrt(element.length *
                std::max({-element.length * element.kappa[0], -element.length * element.kappa[1],
                          -element.length * element.kappa_z, std::abs(element.term(1))}));
  if (e_foldings > 10)
    refuse(
        "{}, would spread the beam by a factor exp({:.3g}); give its length in m and not mm, and "
        "k1 "
        "in 1/m^2",
        where, e_foldings);
}

Element element_of(const Settings& settings, const Particle& particle, const Item& item,
                   const std::string& where) {
  bool has_strength = false;
  bool is_by_field = false;
  const auto number = [&](const char* name) {
    const auto found = item.formulas.find(name);
    if (found == item.formulas.end()) refuse("{} has no {}; add {} = ...", where, name, name);
    const double value = evaluate(settings, found->second, fmt::format("{}: {}", where, name));
    has_strength = has_strength || value != 0;
    return value;
  };
  const auto optional = [&](const char* name, double otherwise) {
    return item.formulas.contains(name) ? number(name) : otherwise;
  };
  const auto strength = [&](const char* effect, const char* field) {
    if (item.formulas.contains(effect) == item.formulas.contains(field))
      refuse("{} needs either {} or {}; give one of them", where, effect, field);
    if (item.formulas.contains(effect)) return number(effect);
    is_by_field = true;
    return number(field) / required(particle, fmt::format("{}: {}", where, field)).rigidity();
  };
  const ElementKind& kind = *std::ranges::find(element_kinds(), item.kind, &ElementKind::name);
  Element element = kind.make({number, optional, strength, multipoles_of(settings, item, where)});
  if (element.length == 0 && has_strength && !kind.may_be_thin)
    refuse(
        "{}, has no length; give it one, as with length = 0.001, or write a thin lens as a "
        "multipole",
        where);
  element.tilt = optional("tilt", 0);
  element.offset = {optional("x_offset", 0), optional("y_offset", 0)};
  element.neutralisation = optional("neutralisation", 0);
  const auto shape = item.texts.find("shape");
  if (const auto pipe = pipe_of(
          shape != item.texts.end() ? shape->second : "",
          [&](const char* name) { return optional(name, NAN); }, where))
    element.wall = {*pipe,
                    0,
                    {optional("pipe_x_offset", 0), optional("pipe_y_offset", 0)},
                    has_images(settings)};
  element.carries_wall = element.wall.has_value();
  if (!element.wall && (item.kind == "aperture" || item.formulas.contains("pipe_x_offset") ||
                        item.formulas.contains("pipe_y_offset")))
    refuse("{}, has no pipe; add radius = ..., or a shape with half_width and half_height", where);
  element.kind = item.kind;
  element.reference = particle;
  element.follows_rigidity = is_by_field;
  if (const auto name = item.texts.find("name"); name != item.texts.end())
    element.name = name->second;
  if (element.cavity && element.cavity->voltage == 0) element.cavity.reset();
  check_element(element, where);
  return element;
}

}  // namespace

Setting elements_setting() {
  Setting::Items items{.common = {{"name", "", Setting::Field::Form::text},
                                  {"tilt", "rad"},
                                  {"x_offset", "m"},
                                  {"y_offset", "m"},
                                  {"neutralisation", "1"}},
                       .most = most_elements};
  std::ranges::copy(pipe_fields(), std::back_inserter(items.common));
  for (const ElementKind& kind : element_kinds()) items.kinds[kind.name] = kind.fields;
  return {.key = elements_key,
          .kind = items,
          .help = "one period, as a list of elements",
          .alternatives = "lattice"};
}

std::vector<Element> elements_of(const std::vector<Item>& items, const Settings& settings,
                                 const Particle& particle, const std::string& where) {
  std::vector<Element> elements;
  elements.reserve(items.size());
  for (const Item& item : items) {
    const auto name = item.texts.find("name");
    elements.push_back(element_of(
        settings, particle, item,
        fmt::format("{}: element {}{}, a {}", where, elements.size() + 1,
                    name != item.texts.end() ? " (" + name->second + ")" : "", item.kind)));
  }
  const std::optional<markers::Wall> wall = channel_wall(settings);
  for (Element& element : elements) {
    if (!element.wall && element.length > 0) element.wall = wall;
  }
  if (length_of(elements) == 0)
    refuse("{}: the period has no length; give an element a length in metres", where);
  return elements;
}

double length_of(const std::vector<Element>& elements) {
  double length = 0;
  for (const Element& element : elements) length += element.length;
  return length;
}

std::vector<std::size_t> elements_called(const std::vector<Element>& elements,
                                         const std::string& pattern, const std::string& where) {
  const std::string wanted = lower_case(pattern);
  const auto fits = [&](const std::string& name) {
    return !name.empty() && (lower_case(name) == wanted ||
                             fnmatch(wanted.c_str(), lower_case(name).c_str(), FNM_NOESCAPE) == 0);
  };
  std::vector<std::size_t> found;
  std::set<std::string_view> kinds;
  for (std::size_t k = 0; k < elements.size(); ++k) {
    if (elements[k].kind == wanted || wanted == "*" || fits(elements[k].name)) found.push_back(k);
    kinds.insert(elements[k].kind);
  }
  if (found.empty())
    refuse(
        "{}: no element is called \"{}\"; give a name that \"strobeam optics\" lists, in which * "
        "stands "
        "for any text, or one of the kinds {}",
        where, pattern, fmt::join(kinds, ", "));
  return found;
}

Index periods_in_a_turn(const std::vector<Element>& elements) {
  double angle = 0;
  for (const Element& element : elements)
    angle += (element.angle * std::polar(1.0, -element.tilt)).real();
  const double periods = std::round(full_turn / std::abs(angle));
  return periods < 1e4 && std::abs(periods * std::abs(angle) / full_turn - 1) < 1e-3 / periods
             ? static_cast<Index>(periods)
             : 0;
}

}  // namespace strobeam::lattice
