#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "case/formula_syntax.hpp"

namespace strobeam {

inline constexpr std::size_t longest_formula = 10000;

/// A user's formula in up to four variables.
class Formula {
 public:
  /// `origin` starts every error message, such as "case.toml:3: model.tension".
  Formula(std::string text, std::vector<std::string> variables, std::string origin,
          const Constants& constants = {});
  /// One of our own, which messages call `name`.
  Formula(std::string name, std::vector<std::string> variables, std::string origin,
          const Expression& value);

  [[nodiscard]] const Expression& expression() const;
  [[nodiscard]] const Program& program() const;

  /// Throws unless the value is finite.
  double operator()(double first = 0, double second = 0, double third = 0, double fourth = 0) const;
  /// Says that it is not finite there.
  [[noreturn]] void refuse_at(const Variables& point) const;

  /// Functions of the first variable that vanish where the formula jumps, bends or peaks sharply.
  [[nodiscard]] std::vector<std::function<double(double)>> switches() const;

 private:
  struct Source;

  std::shared_ptr<const Source> source_;
};

/// Advice to append to an error, if `text` seems to hold a decimal comma.
std::string decimal_comma_hint(const std::string& text);

}  // namespace strobeam
