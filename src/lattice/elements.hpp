#pragma once

#include <vector>

#include "case/settings.hpp"
#include "lattice/element.hpp"
#include "particles/species.hpp"

namespace strobeam::lattice {

inline constexpr const char* elements_key = "channel.elements";
inline constexpr Index most_elements = 200'000;
inline constexpr std::size_t highest_multipole = 20;

Setting elements_setting();

/// One period. `where` starts each message.
std::vector<Element> elements_of(const std::vector<Item>& items, const Settings& settings,
                                 const Particle& particle, const std::string& where);

double length_of(const std::vector<Element>& elements);

/// The numbers of those whose kind or name fits a pattern with * and ?, in any letter case. Refuses
/// a pattern that none fits.
std::vector<std::size_t> elements_called(const std::vector<Element>& elements,
                                         const std::string& pattern, const std::string& where);

/// How many periods close a ring. Zero if no number does.
Index periods_in_a_turn(const std::vector<Element>& elements);

}  // namespace strobeam::lattice
