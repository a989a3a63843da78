#pragma once

namespace strobeam {

/// The algorithms behind `solver.scheme`, which may stand for one or another by the model.
enum class Method {
  lax_wendroff,
  micro_macro,
  high_order,
  limit,
  second_order,
  splitting,
  spectral,
  exact_flow,
  limit_flow,
  second_order_flow,
};

struct MethodTraits {
  int arrays;         ///< The size of the state times this is its memory; zero for a closed form.
  int ghosts;         ///< Rows that its stencil reaches.
  bool two_scale;     ///< Whether it has planes in tau, and can be split among ranks.
  int history_nodes;  ///< Steps through which its moments are interpolated in time.
};

constexpr MethodTraits traits_of(Method method) {
  switch (method) {
    case Method::lax_wendroff:
      return {2, 1, true, 4};
    case Method::micro_macro:
      return {4, 1, true, 4};
    case Method::high_order:
      return {5, 4, true, 6};
    case Method::limit:
    case Method::second_order:
      return {5, 4, true, 4};
    case Method::splitting:
      return {5, 1, false, 4};
    case Method::spectral:
      return {5, 1, false, 6};
    default:
      return {0, 0, false, 1};
  }
}

}  // namespace strobeam
