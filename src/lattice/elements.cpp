#include "lattice/elements.hpp"

#include "base/fail.hpp"
#include "case/constants.hpp"
#include "every_element.hpp"
#include "lattice/particle.hpp"

namespace strobeam::lattice {
namespace {

constexpr const char* elements_key = "channel.elements";
constexpr Index most_elements = 10'000;

const std::vector<ElementKind>& element_kinds() {
  static const std::vector kinds{
      drift(),
      quadrupole(),
      solenoid(),
      constant(),
  };
  return kinds;
}

Element element_of(const Settings& settings, const Particle& particle, const Item& item,
                   const std::string& where) {
  const auto number = [&](const char* name) {
    const auto found = item.formulas.find(name);
    if (found == item.formulas.end()) refuse("{} has no {}; add {} = ...", where, name, name);
    return evaluate(settings, found->second, fmt::format("{}: {}", where, name));
  };
  const auto strength = [&](const char* effect, const char* field) {
    if (item.formulas.contains(effect) == item.formulas.contains(field))
      refuse("{} needs either {} or {}; give one of them", where, effect, field);
    if (item.formulas.contains(effect)) return number(effect);
    return number(field) / required(particle, fmt::format("{}: {}", where, field)).rigidity();
  };
  Element element =
      std::ranges::find(element_kinds(), item.kind, &ElementKind::name)->make({number, strength});
  if (element.length < 0 || element.length > 1e6)
    refuse("{}: the length is {:g}; give one from 0 to 1e6 metres", where, element.length);
  return element;
}

}  // namespace

Setting elements_setting() {
  Setting::Items items{.most = most_elements};
  for (const ElementKind& kind : element_kinds()) items.kinds[kind.name] = kind.keys;
  return {.key = elements_key,
          .kind = items,
          .help = "one period, as a list of elements",
          .required = true};
}

std::vector<Element> load_elements(const Settings& settings, const Particle& particle) {
  std::vector<Element> elements;
  Index number = 0;
  for (const Item& item : settings.get<std::vector<Item>>(elements_key)) {
    const std::string where =
        fmt::format("{}: element {}, a {},", settings.where(elements_key), ++number, item.kind);
    const Element element = element_of(settings, particle, item, where.substr(0, where.size() - 1));
    const double e_foldings =
        element.length * std::sqrt(-std::min({element.kappa[0], element.kappa[1], 0.0}));
    if (e_foldings > 10) {
      refuse(
          "{} would spread the beam by a factor exp({:.3g}); give its length in m and not mm, and "
          "k1 in 1/m^2",
          where, e_foldings);
    }
    if (element.length == 0 && element.kappa != std::array<double, 2>{}) {
      refuse(
          "{} has no length, and there are no thin lenses; make it short and strong, as with "
          "length = 0.001, or remove it",
          where);
    }
    if (element.length > 0 || !element.multipole.empty()) elements.push_back(element);
  }
  if (length_of(elements) == 0)
    refuse("{}: the period has no length; give an element a length in metres",
           settings.where(elements_key));
  return elements;
}

double length_of(const std::vector<Element>& elements) {
  double length = 0;
  for (const Element& element : elements) length += element.length;
  return length;
}

std::vector<Axis> element_variables(const std::vector<Element>& elements) {
  const std::vector<Dimension> shape{{"element", std::ssize(elements)}};
  std::vector<Axis> all{
      {{"element_length", "length of each element in a period", "m", shape}},
      {{"element_kappa_x", "its focusing in x; of a solenoid, in the Larmor frame", "m-2", shape}},
      {{"element_kappa_y", "its focusing in y", "m-2", shape}},
      {{"element_ks", "its solenoid strength", "m-1", shape}}};
  for (const Element& element : elements) {
    const std::array values{element.length, element.kappa[0], element.kappa[1],
                            2 * element.larmor_rate};
    for (std::size_t k = 0; k < all.size(); ++k) all[k].values.push_back(values.at(k));
  }
  return all;
}

}  // namespace strobeam::lattice
