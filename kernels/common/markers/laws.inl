// The changes that `markers::Law` describes, for a number, a vector or a derivative V. `of` makes a
// V of a constant. This is included within each back end's namespace, like formulas.inl.

struct Laws {
  template <class Lens, class V, class Of>
  STROBEAM_HD static void multipole_change(const Lens& action, const V* z, V* change, Of of) {
    const V x = z[0];
    const V y = z[2];
    V real = of(action.terms[2 * action.orders - 2]);
    V imaginary = of(action.terms[2 * action.orders - 1]);
    for (int n = action.orders - 2; n >= 0; --n) {
      const V next = real * x + (of(action.terms[2 * n]) - imaginary * y);
      imaginary = real * y + (of(action.terms[2 * n + 1]) + imaginary * x);
      real = next;
    }
    const V difference = x * x - y * y;
    const V product = (x + x) * y;
    change[0] = change[2] = of(0);
    change[1] = imaginary * product - real * difference - of(action.square) * (x * x);
    change[3] = real * product + imaginary * difference;
  }

  /// By a generating function of the old momenta and the new positions. It follows `change`.
  template <class Lens, class V, class Of>
  STROBEAM_HD static void add_arc(const Lens& action, const V* z, const V& m, V* change, Of of) {
    const V px = z[1] + change[1];
    const V py = z[3] + change[3];
    const V angle = of(action.shape[0]) * m;
    const V longer = angle * z[0] / (of(1) - angle * px);
    change[0] = longer * px;
    change[2] = longer * py;
    change[1] = change[1] - of(0.5) * angle * (px * px + py * py);
  }

  /// The positions move by a map J, and the momenta by the inverse of its transpose.
  template <class Lens, class V, class Of>
  STROBEAM_HD static void add_face(const Lens& action, const V* z, const V& m, V* change, Of of) {
    change[3] = change[3] - of(action.shape[2]) * m * z[2] * (z[2] * z[2]);
    const V px = z[1] + change[1];
    const V py = z[3] + change[3];
    const V u = of(2 * action.shape[0]) * m;
    const V ux = u * z[0];
    const V uy = u * z[2];
    const V vy = of(2 * action.shape[1]) * m * z[2];
    const V lost = ux * ux + uy * vy;
    const V inverse = of(1) / (of(1) - lost);
    change[0] = of(0.5) * (vy * z[2] - ux * z[0]);
    change[2] = ux * z[2];
    change[1] = change[1] + inverse * ((ux + lost) * px - uy * py);
    change[3] = change[3] + inverse * ((lost - ux) * py - vy * px);
  }

  template <bool Couples, class V, class Real, class Of>
  STROBEAM_HD static void chromatic_change(const Action<Real>& action, const V* z, const V& m_delta,
                                           V* change, Of of) {
    for (int a = 0; a < coordinates; ++a) change[a] = of(0);
    for (int n = action.orders - 1; n >= 0; --n) {
      for (int a = 0; a < coordinates; ++a) {
        const Real* row = &action.terms[n * action.terms_in_an_order + a * (coordinates + 1)];
        V sum = change[a] * m_delta + of(row[coordinates]);
        for (int b = 0; b < coordinates; ++b) {
          if (Couples || a / 2 == b / 2) sum = of(row[b]) * z[b] + sum;
        }
        change[a] = sum;
      }
    }
    for (int a = 0; a < coordinates; ++a) change[a] = change[a] * m_delta;
  }

  template <bool Couples, class V, class Real, class Of>
  STROBEAM_HD static void change_by(Law law, const Action<Real>& action, const V* z, const V& delta,
                                    const V& m, V* change, Of of) {
    if (law == Law::chromatic)
      return chromatic_change<Couples>(action, z, V(m * delta), change, of);
    multipole_change(action, z, change, of);
    if (law == Law::arc) add_arc(action, z, m, change, of);
    if (law == Law::face) add_face(action, z, m, change, of);
  }
};
