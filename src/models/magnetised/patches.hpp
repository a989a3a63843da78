// A plasma whose parts differ widely in size gets a lattice for each. They share out the density
// smoothly, by the parts' bells, so that each lattice keeps its order.
#pragma once

#include "case/expression.hpp"
#include "finder/part.hpp"
#include "models/magnetised/survey.hpp"

namespace strobeam::magnetised {

/// Of parts in (x, vx, y, vy).
std::vector<finder::Part> cross_sections(const std::vector<finder::Part>& parts);

/// Whether one lattice would resolve all of these parts in (x, y).
bool is_one_patch(const std::vector<finder::Part>& parts);

class Patches {
 public:
  Patches(const Density& n, const std::vector<finder::Part>& parts, Index effort,
          const std::string& where);

 private:
  /// Of the bell of one part, up to a common factor.
  template <class T>
  [[nodiscard]] T claim(std::size_t part, const std::array<T, 2>& x) const;
  [[nodiscard]] std::vector<Survey> survey_each(const Density& n, Index effort,
                                                const std::string& where) const;

  std::vector<finder::Part> parts_;

 public:
  std::vector<Survey> surveys;
  Survey whole;
  std::vector<double> shares;  ///< Of the markers.

  struct Placed {
    std::array<Expression, 2> u;  ///< In the frame of the whole.
    Expression share;             ///< Of the density there, times the ratio of the frames' areas.
  };
  /// The point `v` in the frame of the patch of that `number`.
  [[nodiscard]] Placed place(const std::array<Expression, 2>& v, const Expression& number) const;
};

}  // namespace strobeam::magnetised
