// The changes that `bunch::Law` describes, for a number or a vector V. `of` makes a V of a
// constant. This is included within each back end's namespace, after the `Laws` of the transverse
// plane.

template <class V>
struct BunchMarker {
  V u[bunch::coordinates];  // NOLINT(modernize-avoid-c-arrays)
  V delta;
  V m;
  V slowness;  ///< The reference's speed over its own, which is d delta / d pz.
};

struct BunchLaws {
  template <class V, class Of>
  STROBEAM_HD static void find_momentum(double beta_squared, BunchMarker<V>& marker, Of of) {
    const V energy = of(beta_squared) * marker.u[5] + of(1);
    const V momentum = of.root(marker.u[5] * (energy + of(1)) + of(1));
    marker.delta = momentum - of(1);
    marker.m = of(1) / momentum;
    marker.slowness = energy * marker.m;
  }

  template <class V, class Of>
  STROBEAM_HD static void act(bunch::Law law, const bunch::Action& action, BunchMarker<V>& marker,
                              Of of) {
    using Law = bunch::Law;
    // clang-format off
    switch (law) {
      case Law::linear: return map(action, marker.u, of);
      case Law::to_energy: return to_energy(action.beta_squared, marker.u[5], of);
      case Law::to_delta: marker.u[5] = marker.delta; return;
      case Law::drift: return drift(action.magnet, marker, of);
      case Law::quadrupole: return focus<false>(action.magnet, marker, of);
      case Law::bend: return focus<true>(action.magnet, marker, of);
      case Law::solenoid: return gyrate(action.magnet, marker, of);
      case Law::thin: return kick(action.magnet, marker, of);
      case Law::multipole: case Law::arc: case Law::face: return pass_lens(law, action, marker, of);
      case Law::cavity: return pass_wave<false>(action.wave, marker.u, of);
      case Law::gap: return pass_wave<true>(action.wave, marker.u, of);
      case Law::aperture: return;
    }
    // clang-format on
  }

 private:
  /// First! times the sum of (-u)^n / (2 n + First)!, over so many terms.
  template <int First, int Terms, class V, class Of>
  STROBEAM_HD static V series(const V& u, Of of, double scale = 1) {
    if constexpr (Terms == 1) {
      return of(scale);
    } else {
      return of(scale) -
             u * series<First + 2, Terms - 1>(u, of, scale / ((First + 1) * (First + 2)));
    }
  }

  template <class V, class Of>
  STROBEAM_HD static void map(const bunch::Action& action, V* u, Of of) {
    constexpr int n = bunch::coordinates;
    V mapped[n];  // NOLINT(modernize-avoid-c-arrays)
    for (int a = 0; a < n; ++a) {
      mapped[a] = of(action.terms[a * (n + 1) + n]);
      for (int b = 0; b < n; ++b) mapped[a] = of(action.terms[a * (n + 1) + b]) * u[b] + mapped[a];
    }
    for (int a = 0; a < n; ++a) u[a] = mapped[a];
  }

  template <class V, class Of>
  STROBEAM_HD static void to_energy(double beta_squared, V& delta, Of of) {
    const V gain = delta * (delta + of(2));
    delta = gain / (of.root(of(beta_squared) * gain + of(1)) + of(1));
  }

  /// `detour` is by how much its path is longer than the reference's.
  template <class V, class Of>
  STROBEAM_HD static void slip(double length, const V& detour, BunchMarker<V>& marker, Of of) {
    marker.u[4] = marker.u[4] + (of(length) - marker.slowness * (of(length) + detour));
  }

  template <class V, class Of>
  STROBEAM_HD static void drift(const bunch::Magnet& magnet, BunchMarker<V>& marker, Of of) {
    V* u = marker.u;
    const V way = of(magnet.length) * marker.m;
    u[0] = way * u[1] + u[0];
    u[2] = way * u[3] + u[2];
    slip(magnet.length, of(0.5) * way * marker.m * (u[1] * u[1] + u[3] * u[3]), marker, of);
  }

  /// With x' = m p and p' = f - kappa x, the integral of 2 m p^2 is the change of x p, plus
  /// (m p^2 + kappa x^2 - 2 f x) L, plus f times the integral of x.
  template <bool IsDriven, class V, class Of>
  STROBEAM_HD static void focus(const bunch::Magnet& magnet, BunchMarker<V>& marker, Of of) {
    const V length = of(magnet.length);
    const V way = length * marker.m;
    V squares = of(0);
    V detour = of(0);
    for (int plane = 0; plane < 2; ++plane) {
      const V x = marker.u[2 * plane];
      const V p = marker.u[2 * plane + 1];
      const V strength = of(magnet.kappa[plane] * magnet.length);
      const V phase_squared = strength * way;
      // sin(a) / a = 1 - a^2 third, and cos(a) = 1 - a^2 half.
      const V half = series<2, 5>(phase_squared, of, 0.5);
      const V third = series<3, 5>(phase_squared, of, 1.0 / 6);
      const V sine = of(1) - phase_squared * third;
      const V moved = way * p;
      V pull = strength * x;
      if constexpr (IsDriven) {
        const V force = of(magnet.bend[plane]) * marker.delta + of(magnet.force[plane]);
        const V area = length * (sine * x + half * moved + third * way * length * force);
        detour = of(magnet.bend[plane]) * area + detour;
        squares = force * (area - length * x) + squares;
        pull = pull - length * force;
      }
      const V next_x = x + (sine * moved - half * way * pull);
      const V next_p = p - (sine * pull + half * strength * moved);
      squares = (moved - x) * p + (pull * x + (next_x * next_p + squares));
      marker.u[2 * plane] = next_x;
      marker.u[2 * plane + 1] = next_p;
    }
    slip(magnet.length, of(0.25) * marker.m * squares + detour, marker, of);
  }

  /// It focuses both planes and turns them, each by the Larmor angle.
  template <class V, class Of>
  STROBEAM_HD static void gyrate(const bunch::Magnet& magnet, BunchMarker<V>& marker, Of of) {
    V* u = marker.u;
    const V rate = of(magnet.larmor_rate);
    const V way = of(magnet.length) * marker.m;
    const V angle = rate * way;
    const V cosine = series<0, 7>(angle * angle, of);
    const V ratio = series<1, 7>(angle * angle, of);
    const V sine = angle * ratio;
    const V kinetic_x = u[1] + rate * u[2];
    const V kinetic_y = u[3] - rate * u[0];
    slip(magnet.length, of(0.5) * way * marker.m * (kinetic_x * kinetic_x + kinetic_y * kinetic_y),
         marker, of);
    for (int a = 0; a < 4; a += 2) {
      const V x = cosine * u[a] + way * ratio * u[a + 1];
      u[a + 1] = cosine * u[a + 1] - rate * sine * u[a];
      u[a] = x;
    }
    for (int a = 0; a < 2; ++a) {
      const V along_x = cosine * u[a] + sine * u[a + 2];
      u[a + 2] = cosine * u[a + 2] - sine * u[a];
      u[a] = along_x;
    }
  }

  template <class V, class Of>
  STROBEAM_HD static void kick(const bunch::Magnet& magnet, BunchMarker<V>& marker, Of of) {
    V* u = marker.u;
    for (Index plane = 0; plane < 2; ++plane) {
      u[2 * plane + 1] =
          u[2 * plane + 1] + of(magnet.force[plane]) + of(magnet.bend[plane]) * marker.delta -
          of(magnet.kappa[plane]) * u[2 * plane] - of(magnet.skew) * u[2 - 2 * plane];
    }
    slip(0, of(magnet.bend[0]) * u[0] + of(magnet.bend[1]) * u[2], marker, of);
  }

  /// The part F of a generating function that goes as m makes a detour of m F.
  template <class V, class Of>
  STROBEAM_HD static void pass_lens(bunch::Law law, const bunch::Action& action,
                                    BunchMarker<V>& marker, Of of) {
    V* u = marker.u;
    V change[4];  // NOLINT(modernize-avoid-c-arrays)
    Laws::multipole_change(action, u, change, of);
    if (law == bunch::Law::arc) {
      const V px = u[1] + change[1];
      const V py = u[3] + change[3];
      Laws::add_arc(action, u, marker.m, change, of);
      slip(0, of(0.5) * marker.m * (change[0] * px + change[2] * py), marker, of);
    } else if (law == bunch::Law::face) {
      Laws::add_face(action, u, marker.m, change, of);
      const V of_fringe = of(action.shape[2] / 4) * marker.m * (u[2] * u[2]) * (u[2] * u[2]);
      slip(0,
           marker.m * (change[0] * (u[1] + change[1]) + change[2] * (u[3] + change[3]) + of_fringe),
           marker, of);
    }
    for (int a = 0; a < 4; ++a) u[a] = u[a] + change[a];
  }

  template <bool IsGap, class V, class Of>
  STROBEAM_HD static void pass_wave(const bunch::Wave& wave, V* u, Of of) {
    const V turns = of(wave.phase) - of(wave.wave_number) * u[4];
    const V half_angle = of(full_turn / 2) * (turns - of.nearest(turns));
    const V half_sine = half_angle * series<1, 10>(half_angle * half_angle, of);
    V gain = of(wave.amplitude) - of(2 * wave.amplitude) * half_sine * half_sine;
    if constexpr (IsGap) {
      // I0 = sum q^n / n!^2, with q = (radial r / 2)^2, and its derivative by q.
      const double factor = wave.radial * wave.radial / 4;
      const V q = of(factor) * (u[0] * u[0] + u[2] * u[2]);
      constexpr int terms = 9;
      double coefficient = 1 / (362880.0 * 362880.0);
      V bessel = of(coefficient);
      V slope = of(0);
      for (int n = terms; n > 0; --n) {
        slope = slope * q + bessel;
        bessel = bessel * q + of(coefficient *= n * n);
      }
      const V sine = of(2) * half_sine * series<0, 11>(half_angle * half_angle, of);
      const V focusing =
          of(2 * factor * wave.amplitude / (full_turn * wave.wave_number)) * slope * sine;
      u[1] = u[1] - focusing * u[0];
      u[3] = u[3] - focusing * u[2];
      gain = gain * bessel;
    }
    u[5] = u[5] + (gain - of(wave.gain));
  }
};
