#pragma once

#include <filesystem>
#include <map>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "case/formula_syntax.hpp"
#include "core/portable.hpp"

namespace strobeam {

inline constexpr Index most_steps = 1'000'000'000;
inline constexpr Index most_snapshots = 100'000;
inline constexpr Index most_history_rows = 1'000'000'000;

/// A case, with its defaults. A number that is zero, or an empty text, is not set.
struct Settings {
  double epsilon = 0;
  std::string tension = "cos(2*tau)^2";
  bool self_field = true;
  std::string scaling = "standard";

  std::string f0 = "4/sqrt(0.4*pi) * (erf((r+1.2)/0.3) - erf((r-1.2)/0.3))/2 * exp(-v^2/0.4)";
  std::string beam_file;
  std::string beam_variable;
  std::string beam_r_axis;
  std::string beam_kind;
  double beam_mass = 0;
  double beam_r_rms = 0;
  double beam_v_rms = 0;
  double beam_emittance = 0;
  double beam_beta = 0;
  double beam_alpha = 0;

  Index n = 128;
  Index n_tau = 64;
  double xi_max = 4;

  double end = 0;
  double cfl = 0;
  double dt = 0;
  Index steps = 0;

  std::string scheme = "lax-wendroff";
  double tolerance = 0;
  bool prepared = true;
  bool symmetry = true;
  std::string precision = "double";
  std::string cuda_transform = "packed";
  double cuda_chunk_mib = 0;

  double flow_spacing = 0;
  double flow_mesh = 0;
  double flow_step = 0;
  Index flow_angles = 0;

  std::vector<double> times;
  std::vector<std::string> fields;
  double every = 0;
  double history_dt = 0;
  double checkpoint_minutes = 15;

  /// By key, the formulas of each constant and of each number that uses one or epsilon.
  std::map<std::string, std::vector<std::string>, std::less<>> formulas;
  Constants constants;                      ///< Their values by name.
  std::set<std::string> changed_constants;  ///< Names that were set after the case was read.

  std::string source = "the case";                          ///< The file's name, for messages.
  std::filesystem::path directory;                          ///< That `beam.file` is relative to.
  std::map<std::string, std::string, std::less<>> origins;  ///< Where each given key was given.

  [[nodiscard]] bool given(std::string_view key) const { return origins.contains(key); }
  /// Whether the case fixes the step itself, rather than as a share of the stable one.
  [[nodiscard]] bool fixes_step() const { return dt > 0 || steps > 0; }
  /// The constants, and epsilon.
  [[nodiscard]] Constants names() const;
  /// Whether snapshots hold that field.
  [[nodiscard]] bool stores(std::string_view field) const;
  /// The start of a message about a key, such as "case.toml:3: grid.n".
  [[nodiscard]] std::string where(std::string_view key) const;
};

/// One setting's declaration.
struct Setting {
  struct Number {
    double Settings::* member;
    double least;
    double most;
  };
  struct Count {
    Index Settings::* member;
    Index least;
    Index most;
    bool even;
  };
  struct Flag {
    bool Settings::* member;
  };
  struct Choice {
    std::string Settings::* member;
    std::vector<std::string> choices;
  };
  struct Expression {
    std::string Settings::* member;
    std::vector<std::string> variables;
  };
  struct Path {
    std::string Settings::* member;
  };
  struct Name {
    std::string Settings::* member;
  };
  struct Times {
    std::vector<double> Settings::* member;
  };
  struct Choices {
    std::vector<std::string> Settings::* member;
    std::vector<std::string> choices;
  };

  std::string_view key;
  std::variant<Number, Count, Flag, Choice, Expression, Path, Name, Times, Choices> kind;
  std::string_view help;
  bool fixed_on_resume = false;
  std::string_view alternatives = {};  ///< Settings that share this name exclude one another.
};

std::span<const Setting> all_settings();

/// Whether the two are rival ways to say one thing.
bool excludes(const Setting& one, const Setting& other);

inline bool is_about_tolerance(const Setting& setting) {
  return setting.key == "solver.tolerance" || setting.key.starts_with("flow.");
}

/// Throws, with a suggestion, for an unknown key.
const Setting& find_setting(std::string_view key, std::string_view origin);

}  // namespace strobeam
