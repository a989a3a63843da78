#include "lattice/pipes.hpp"

#include <cmath>

#include "base/fail.hpp"
#include "case/text.hpp"

namespace strobeam::lattice {
namespace {

constexpr Setting::Number pipe_size{1e-12, 1e6};
constexpr std::array size_keys{"pipe.radius", "pipe.half_width", "pipe.half_height",
                               "pipe.ellipse_half_width", "pipe.ellipse_half_height"};

const char* name_in(const char* key) {
  return key + std::string_view("pipe.").size();
}

}  // namespace

std::vector<Setting> pipe_settings() {
  const auto size = [](Index k, std::string_view help) {
    return Setting{.key = size_keys.at(k), .kind = pipe_size, .help = help, .unit = "m"};
  };
  return {
      size(0, "of a round, conducting pipe"),
      {"pipe.shape", Setting::Choice{{"ellipse", "rectangle", "rectellipse"}}, "or another shape"},
      size(1, "of that shape"),
      size(2, "likewise"),
      size(3, "of the ellipse that cuts a rectellipse's corners"),
      size(4, "likewise"),
      {"pipe.images", Setting::Flag{}, "whether the images in any pipe act, as by default they do"},
      {of_table_key, Setting::Flag{},
       "whether the apertures of channel.file are used, as by default they are"}};
}

std::vector<Setting::Field> pipe_fields() {
  std::vector<Setting::Field> fields{{"shape", "", Setting::Field::Form::text}};
  for (const char* key : size_keys) fields.push_back({name_in(key), "m"});
  fields.insert(fields.end(), {{"pipe_x_offset", "m"}, {"pipe_y_offset", "m"}});
  return fields;
}

std::optional<markers::Pipe> pipe_of(const std::string& shape,
                                     const std::function<double(const char*)>& number,
                                     const std::string& where) {
  std::array<double, size_keys.size()> sizes{};
  std::string given;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    sizes.at(k) = number(name_in(size_keys.at(k)));
    given += std::isnan(sizes.at(k)) ? '-' : '+';
    if (sizes.at(k) < pipe_size.least)
      refuse("{}: {} is {:g}; give a size above zero, in m", where, name_in(size_keys.at(k)),
             sizes.at(k));
  }
  const std::string kind = lower_case(shape);
  if (kind.empty() && given == "-----") return std::nullopt;
  if (kind.empty() && given == "+----") return markers::Pipe{.ellipse = {sizes[0], sizes[0]}};
  if (kind == "ellipse" && given == "-++--") return markers::Pipe{.ellipse = {sizes[1], sizes[2]}};
  if (kind == "rectangle" && given == "-++--") return markers::Pipe{{sizes[1], sizes[2]}};
  if (kind == "rectellipse" && given == "-++++")
    return markers::Pipe{{sizes[1], sizes[2]}, {sizes[3], sizes[4]}};
  refuse(
      "{}: a pipe has either a radius alone, or the shape \"ellipse\" or \"rectangle\" with "
      "half_width and half_height; a "
      "\"rectellipse\" has ellipse_half_width and ellipse_half_height too",
      where);
}

bool has_images(const Settings& settings) {
  return !settings.has("pipe.images") || settings.flag("pipe.images");
}

std::optional<markers::Wall> channel_wall(const Settings& settings) {
  const auto number = [&](const char* name) {
    const std::string key = std::string("pipe.") + name;
    return settings.has(key) ? settings.number(key) : NAN;
  };
  const auto pipe = pipe_of(settings.text("pipe.shape"), number, settings.source);
  if (!pipe) return std::nullopt;
  return markers::Wall{.pipe = *pipe, .has_images = has_images(settings)};
}

}  // namespace strobeam::lattice
