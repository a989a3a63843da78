#include "lattice/madx_rows.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/fail.hpp"
#include "lattice/elements.hpp"

namespace strobeam::lattice {
namespace {

class RowReader {
 public:
  RowReader(const TwissTable& table, std::size_t number, bool with_aperture, bool with_cavity)
      : table_(table), number_(number), row_(table.rows[number]), with_cavity_(with_cavity) {
    if (!row_.name.empty()) item_.texts["name"] = row_.name;
    if (with_aperture && at("aper_1") > 0) read_aperture();
  }

  Item item() && {
    static const std::set<std::string> passive{
        "drift",      "marker",      "monitor",     "hmonitor", "vmonitor",
        "instrument", "placeholder", "blmonitor",   "imonitor", "profile",
        "collimator", "rcollimator", "ecollimator", "rfcavity", "twcavity"};
    static const std::map<std::string, int> orders{
        {"quadrupole", 1}, {"sextupole", 2}, {"octupole", 3}};
    const std::string& keyword = row_.keyword;
    const double length = std::max(at("l"), 0.0);
    if (passive.contains(keyword)) {
      const bool has_pipe = item_.formulas.contains("radius") || item_.texts.contains("shape");
      item_.kind = length > 0 ? "drift" : has_pipe ? "aperture" : "marker";
      put("length", length);
      if (has_pipe) put("tilt", at("tilt"));
      if (with_cavity_ && keyword.ends_with("cavity")) read_cavity();
      return std::move(item_);
    }
    if (keyword == "sbend" || keyword == "rbend") {
      read_bend(length);
    } else if (orders.contains(keyword)) {
      read_magnet(length, orders.at(keyword));
    } else if (keyword == "multipole") {
      read_multipole();
    } else if (keyword == "dipedge") {
      item_.kind = "dipedge";
      always("h", needed("h1"));
      for (const char* name : {"e1", "fint", "hgap"}) put(name, at(name));
    } else if (keyword == "kicker" || keyword == "tkicker" || keyword == "hkicker" ||
               keyword == "vkicker") {
      item_.kind = "kicker";
      put("length", length);
      if (keyword != "vkicker") put("hkick", needed("hkick"));
      if (keyword != "hkicker") put("vkick", needed("vkick"));
    } else if (keyword == "solenoid" && (length > 0 || needed("ksi") == 0)) {
      item_.kind = "solenoid";
      always("length", length);
      always("ks", length > 0 ? needed("ksi") / length : 0);
    } else {
      refuse(
          "{}: {} is a {}{}, which is not modelled; if it does nothing, make it a drift or a "
          "marker in MAD-X",
          table_.file, row_.name, keyword == "solenoid" ? "thin " : "", keyword);
    }
    put("tilt", at("tilt"));
    return std::move(item_);
  }

 private:
  [[nodiscard]] double at(const std::string& column) const { return table_.at(row_, column); }
  [[nodiscard]] double needed(const std::string& column) const {
    if (!table_.has(column))
      table_.refuse_table(
          fmt::format("has no column {}, so it lacks the strength of {}", column, row_.name));
    return at(column);
  }
  void always(const std::string& key, double value) {
    item_.formulas[key] = fmt::format("{}", value);
  }
  void put(const std::string& key, double value) {
    if (value != 0) always(key, value);
  }

  /// `knl` and `ksl`, with `dipole` for K0L, and without the columns that are `taken`.
  void put_lists(double dipole, const std::set<std::string>& taken) {
    for (const auto& [key, ending] : {std::pair{"knl", "l"}, {"ksl", "sl"}}) {
      std::vector<std::string> list;
      for (std::size_t n = 0; n <= highest_multipole; ++n) {
        const std::string column = "k" + std::to_string(n) + ending;
        const double value = column == "k0l" ? dipole : taken.contains(column) ? 0 : at(column);
        if (value == 0) continue;
        list.resize(n, "0");
        list.push_back(fmt::format("{}", value));
      }
      if (!list.empty()) item_.lists[key] = list;
    }
  }

  void read_aperture() {
    const std::string& type = row_.aperture_type;
    const bool cuts_by_circle = type == "lhcscreen" || type == "rectcircle";
    if (type == "circle") {
      always("radius", at("aper_1"));
    } else if (type == "ellipse" || type == "rectangle" || type == "rectellipse" ||
               cuts_by_circle) {
      item_.texts["shape"] = cuts_by_circle ? "rectellipse" : type;
      always("half_width", at("aper_1"));
      always("half_height", needed("aper_2"));
    } else {
      refuse(
          "{}: {} has an aperture of the type \"{}\", which is not modelled; write the table with "
          "its apertype, make that a rectellipse, or set pipe.from_table = false",
          table_.file, row_.name, type);
    }
    if (type == "rectellipse" || cuts_by_circle) {
      always("ellipse_half_width", needed("aper_3"));
      always("ellipse_half_height", cuts_by_circle ? at("aper_3") : needed("aper_4"));
    }
    put("pipe_x_offset", at("apoff_1"));
    put("pipe_y_offset", at("apoff_2"));
  }

  /// MAD-X's gives the energy VOLT sin(2 pi LAG - 2 pi FREQ T / c), in MV and MHz.
  void read_cavity() {
    if (needed("volt") == 0) return;
    if (row_.keyword != "rfcavity" || needed("freq") == 0)
      refuse(
          "{}: {} is powered, and a bunch needs it to be an rfcavity with a frequency; make it one "
          "in MAD-X",
          table_.file, row_.name);
    item_.kind = "cavity";
    always("voltage", 1e6 * at("volt"));
    always("frequency", 1e6 * at("freq"));
    always("phase", 360 * needed("lag") - 90);
  }

  void read_magnet(double length, int order) {
    const std::string name = fmt::format("k{}", order);
    const double normal = needed(name + "l");
    item_.kind = length > 0 ? row_.keyword : "multipole";
    if (length == 0) return put_lists(0, {});
    always("length", length);
    always(name, normal / length);
    put(name + "s", at(name + "sl") / length);
    put_lists(at("k0l"), {name + "l", name + "sl"});
  }

  void read_bend(double length) {
    const double angle = needed("angle");
    item_.kind = "bend";
    always("length", length);
    always("angle", angle);
    for (const char* name : {"e1", "e2", "fint", "hgap", "h1", "h2"}) put(name, at(name));
    if (table_.has("fintx") && at("fintx") >= 0 && at("fintx") != at("fint"))
      always("fintx", at("fintx"));
    if (length == 0) return;
    put("k1", at("k1l") / length);
    put("k2", at("k2l") / length);
    // K0L is zero unless a field was given besides the angle.
    const double error = at("k0l") - angle;
    put_lists(at("k0l") != 0 && std::abs(error) > 1e-9 * std::abs(angle) ? error : 0,
              {"k1l", "k2l"});
  }

  void read_multipole() {
    item_.kind = "multipole";
    for (const char* column : {"k1l", "k2l"}) (void)needed(column);
    const double dipole = table_.has("angle") ? at("k0l") : needed("k0l");
    put("angle", at("angle"));
    put_lists(dipole, {});
    const double angle = at("angle") != 0 ? at("angle") : dipole;
    if (angle != 0 || at("k0sl") != 0)
      put("lrad", table_.has("lrad") ? at("lrad") : implied_lrad(angle));
  }

  /// A thin bend's weak focusing, angle^2 / lrad, shows in the jump of alpha.
  [[nodiscard]] double implied_lrad(double angle) const {
    const bool is_flat = std::abs(std::sin(at("tilt"))) < 0.5;
    const std::string plane = is_flat == (angle != 0) ? "x" : "y";
    if (!table_.has("alf" + plane) || !table_.has("bet" + plane) || number_ == 0)
      return needed("lrad");
    const TwissTable::Row& before = table_.rows[number_ - 1];
    const double alpha = table_.at(before, "alf" + plane);
    const double drift = at("s") - table_.at(before, "s");
    const double arriving = alpha - drift * (1 + alpha * alpha) / table_.at(before, "bet" + plane);
    const double focusing =
        (at("alf" + plane) - arriving) / at("bet" + plane) - (angle != 0 ? 1 : -1) * at("k1l");
    return focusing > 1e-8 ? std::pow(angle != 0 ? angle : at("k0sl"), 2) / focusing : 0;
  }

  const TwissTable& table_;
  std::size_t number_;
  const TwissTable::Row& row_;
  bool with_cavity_;
  Item item_;
};

}  // namespace

std::optional<std::vector<Item>> items_of(const TwissTable& table, double share,
                                          bool with_apertures, bool with_cavities) {
  const TwissTable::Row& last = table.rows.back();
  const double last_exit = table.at(last, "s") + (1 - share) * table.at(last, "l");
  const double length = table.header("length").value_or(last_exit);
  // S has been rounded, and the lengths are as good as exact.
  const double rounding = 2e-9 * length;
  constexpr double most_overlap = 1e-5;
  double s = last_exit > length + most_overlap ? last_exit - length : 0;
  const double end = s + length;
  std::vector<Item> items;
  const auto drift_to = [&](double place) {
    if (place - s > rounding)
      items.push_back({"drift", {{"length", fmt::format("{}", place - s)}}});
    return place > s - most_overlap - rounding;
  };
  for (std::size_t k = 0; k < table.rows.size(); ++k) {
    const double own = table.at(table.rows[k], "l");
    const double entrance = table.at(table.rows[k], "s") - share * own;
    if (own < -most_overlap || !drift_to(entrance)) return std::nullopt;
    items.push_back(RowReader(table, k, with_apertures, with_cavities).item());
    s = entrance + own;
  }
  drift_to(end);
  return items;
}

}  // namespace strobeam::lattice
