// For a number or a vector V. This is included within each back end's namespace, like laws.inl.

/// Adds the charge times 1, each of `Count` values, and each product of two.
template <int Count, class V>
STROBEAM_HD void add_products(V charge, const V* u, V* sums) {
  sums[0] = sums[0] + charge;
  for (int a = 0, term = Count + 1; a < Count; ++a) {
    const V first = charge * u[a];
    sums[1 + a] = sums[1 + a] + first;
    for (int b = 0; b <= a; ++b, ++term) sums[term] = first * u[b] + sums[term];
  }
}

/// Adds one marker to the terms of `bunch::PowerSums`.
template <class V>
STROBEAM_HD void add_bunch_powers(V charge, const V* u, V* sums) {
  add_products<bunch::coordinates>(charge, u, sums);
  for (int a = 0; a < bunch::coordinates; a += 2) {
    const V third = charge * u[a] * u[a] * u[a];
    sums[bunch::first_cube + a] = sums[bunch::first_cube + a] + third;
    sums[bunch::first_cube + a + 1] = third * u[a] + sums[bunch::first_cube + a + 1];
  }
}
