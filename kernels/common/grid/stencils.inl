// The difference formulas, for scalars and vectors alike. Vector code must be compiled once per
// instruction set, so this file has no guard and is included inside a namespace.

template <class V>
STROBEAM_HD inline V blend(V from, V to, V fraction) {
  return from - fraction * (from - to);  // In this order x86 reads `to` straight from memory.
}

template <class V>
STROBEAM_HD inline V bilinear(V low_left, V low_right, V high_left, V high_right, V row_fraction,
                              V column_fraction) {
  return blend(blend(low_left, high_left, row_fraction), blend(low_right, high_right, row_fraction),
               column_fraction);
}

template <class V>
STROBEAM_HD inline V four_point_average(V next_row, V previous_row, V next_column,
                                        V previous_column, V quarter) {
  return quarter * ((next_row + previous_row) + (next_column + previous_column));
}

/// `base` minus the centred flux of the products g F; the weights hold -sin, cos and the step.
template <class V>
STROBEAM_HD inline V minus_centred_flux(V base, V next_row, V previous_row, V next_column,
                                        V previous_column, V row_weight, V column_weight) {
  return base - row_weight * (next_row - previous_row) -
         column_weight * (next_column - previous_column);
}

/// The eighth-order first difference. `at(k)` is the value k cells away; `constant` makes a V.
template <class At, class Constant>
STROBEAM_HD inline auto eighth_order_slope(const At& at, const Constant& constant) {
  return constant(4.0 / 5) * (at(1) - at(-1)) - constant(1.0 / 5) * (at(2) - at(-2)) +
         constant(4.0 / 105) * (at(3) - at(-3)) - constant(1.0 / 280) * (at(4) - at(-4));
}

/// The eighth difference over 280, in both directions. `ring(k)` sums the four values k cells away.
template <class V, class Ring, class Constant>
STROBEAM_HD inline V eighth_order_damping(V centre, const Ring& ring, const Constant& constant) {
  return constant(140.0 / 280) * centre - constant(56.0 / 280) * ring(1) +
         constant(28.0 / 280) * ring(2) - constant(8.0 / 280) * ring(3) +
         constant(1.0 / 280) * ring(4);
}

/// How much the damping grows towards a wall, at `place` = xi / xi_max. Ripples of the grid's own
/// size travel across the flow; undamped, they would reach the wall and carry mass through it.
template <class V, class Constant, class Larger>
STROBEAM_HD inline V wall_damping(V place, const Constant& constant, const Larger& larger) {
  const V depth =
      larger(constant(0), constant(2) * larger(place, constant(0) - place) - constant(1));
  // Enough to stop a ripple within the outer half, and still stable at the safe step.
  constexpr double growth_at_wall = 20;
  return constant(growth_at_wall) * depth * depth * depth;
}

/// q x^a y^b for a + b up to four, in the order of `MarkerSums`.
template <class V>
STROBEAM_HD inline void monomials(V q, V x, V y, V* terms) {
  terms[0] = q;
  for (int degree = 1, first = 1; degree <= 4; first += ++degree) {
    for (int b = 0; b < degree; ++b) terms[first + b] = terms[first - degree + b] * x;
    terms[first + degree] = terms[first - 1] * y;
  }
}
