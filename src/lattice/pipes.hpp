// The pipe of a whole channel, and those of its elements.
#pragma once

#include <functional>
#include <optional>

#include "case/settings.hpp"
#include "optics/wall.hpp"

namespace strobeam::lattice {

inline constexpr const char* of_table_key = "pipe.from_table";

std::vector<Setting> pipe_settings();
/// What an element may have.
std::vector<Setting::Field> pipe_fields();

/// `number` gives a size by its name, or NaN. Nothing, if there is no size and no shape.
std::optional<markers::Pipe> pipe_of(const std::string& shape,
                                     const std::function<double(const char*)>& number,
                                     const std::string& where);

/// That of the elements that have none of their own.
std::optional<markers::Wall> channel_wall(const Settings& settings);

bool has_images(const Settings& settings);

}  // namespace strobeam::lattice
