// For a number or a vector V. This is included within each back end's namespace, so that it is
// compiled for each instruction set.

/// Adds one marker to the terms of `markers::PowerSums`.
template <class V>
STROBEAM_HD void add_powers(V charge, const V* z, V* sums) {
  sums[0] = sums[0] + charge;
  for (int a = 0, term = first_square; a < coordinates; ++a) {
    const V first = charge * z[a];
    sums[1 + a] = sums[1 + a] + first;
    for (int b = 0; b <= a; ++b, ++term) sums[term] = first * z[b] + sums[term];
    if (a != 0 && a != 2) continue;
    const V third = first * z[a] * z[a];
    sums[first_cube + a] = sums[first_cube + a] + third;
    sums[first_cube + 1 + a] = third * z[a] + sums[first_cube + 1 + a];
  }
}

template <class V>
STROBEAM_HD void add_delta_powers(V charge, const V* z, V delta, V* sums) {
  const V first = charge * delta;
  sums[first_delta] = sums[first_delta] + first;
  sums[first_delta + 1] = first * delta + sums[first_delta + 1];
  for (int a = 0; a < coordinates; ++a)
    sums[first_delta + 2 + a] = first * z[a] + sums[first_delta + 2 + a];
}
