#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "case/formula_syntax.hpp"

namespace mu {
class Parser;
}

namespace strobeam {

inline constexpr std::size_t longest_formula = 10000;

/// A user's formula in up to four variables. One copy serves one thread.
class Formula {
 public:
  /// `origin` starts every error message, such as "case.toml:3: model.tension".
  Formula(std::string text, std::vector<std::string> variables, std::string origin,
          const Constants& constants = {});
  Formula(const Formula& other);
  Formula& operator=(const Formula&) = delete;
  ~Formula();

  /// Throws unless the value is finite.
  double operator()(double first = 0, double second = 0, double third = 0, double fourth = 0) const;

  /// Functions of the first variable that vanish where the formula jumps, bends or peaks sharply.
  [[nodiscard]] std::vector<std::function<double(double)>> switches() const;

 private:
  struct Source;

  std::shared_ptr<const Source> source_;
  mutable std::array<double, 4> arguments_{};
  std::unique_ptr<mu::Parser> parser_;
};

/// Advice to append to an error, if `text` seems to hold a decimal comma.
std::string decimal_comma_hint(const std::string& text);

}  // namespace strobeam
