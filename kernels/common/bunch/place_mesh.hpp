#pragma once

#include <numbers>

#include "kernels/common/bunch/operators.hpp"

namespace strobeam::bunch {

/// Lays the mesh of a kick, over an extent of one.
struct PlaceMesh {
  Index cells;
  Symmetry symmetry;
  const Kick* kick;
  const PlaceSums* sums;
  Mesh* mesh;

  STROBEAM_HD void operator()(Index /*row*/, Index /*plane*/, Index /*column*/) const {
    TripleMap covariance = measure();
    const TripleMap axes = principal_axes(covariance);
    const double whole = covariance[0][0] + covariance[1][1] + covariance[2][2];
    // A cold bunch may pass through a plane or a point, and a lost one has no size at all.
    const double least = std::fmin(std::fmax(whole, 1e-60), 1e60) *
                         std::exp(-GreenTable::log_step * GreenTable::most_apart);
    Triple doubled{};
    for (int a = 0; a < 3; ++a)
      doubled[a] = 2 * std::fmin(std::fmax(covariance[a][a], least), 1e60);

    // That is <x E> / <x^2>, which hardly depends on the bunch's profile.
    const Triple focusing = Mesh::gaussian_focusing(doubled, {});
    std::array<int, 3> levels{};
    for (int a = 0; a < 3; ++a) {
      constexpr double most_stretch = 0.2;  // Near the focus of a cold bunch the series fails.
      const double stretch =
          1 + std::fmin(2 * kick->lead * mesh->charge * focusing[a], most_stretch);
      mesh->variances[a] = doubled[a] / 2 * stretch * stretch;
      levels[a] = static_cast<int>(std::rint(
          std::log(kick->share * kick->share * mesh->variances[a]) / GreenTable::log_step));
      mesh->widths[a] = std::exp(GreenTable::log_step / 2 * levels[a]);
      for (int b = 0; b < 3; ++b) {
        const double slope = axes[a][b] * boost(b) / mesh->widths[a];
        mesh->to_cells[a][b] = stretch * slope;
        mesh->pushes[b][a] = -kick->weight * slope;
      }
    }
    mesh->symmetry = symmetry;
    mesh->beta_squared = kick->beta_squared;
    mesh->is_turned = axes[0][0] < 1 || axes[1][1] < 1 || axes[2][2] < 1;
    place_images(axes);
    list_terms(levels);
  }

 private:
  [[nodiscard]] STROBEAM_HD double boost(int axis) const { return axis == 0 ? kick->gamma : 1; }
  [[nodiscard]] STROBEAM_HD bool has_wall() const { return kick->wall.most_terms > 0; }

  /// Sets the centre and the charge, and returns the covariance in the bunch's own frame.
  [[nodiscard]] STROBEAM_HD TripleMap measure() const {
    const double total = std::fmax((*sums)[0], 1.0);
    mesh->unit = kick->unit;
    mesh->charge = (*sums)[0] * kick->unit;
    TripleMap covariance{};
    for (int a = 0, term = 4; a < 3; ++a) {
      mesh->centre[a] = survives(symmetry, position_along(a), 4) ? (*sums)[1 + a] / total : 0;
      for (int b = 0; b <= a; ++b, ++term) {
        if (!survives(symmetry, position_along(a), position_along(b))) continue;
        covariance[a][b] = covariance[b][a] =
            boost(a) * boost(b) * ((*sums)[term] / total - mesh->centre[a] * mesh->centre[b]);
      }
    }
    return covariance;
  }

  /// By Jacobi's rotations, as rows. A weak correlation costs a mesh nothing, and is left, so that
  /// noise does not choose the axes of a round bunch.
  STROBEAM_HD TripleMap principal_axes(TripleMap& covariance) const {
    constexpr double weak = 0.1;
    constexpr int most_rotations = 12;
    TripleMap axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (int k = 0; k < most_rotations; ++k) {
      const int a = k % 3 == 0 ? 1 : 0;
      const int b = k % 3 == 1 ? 1 : 2;
      const double mixed = covariance[a][b];
      if (!(mixed * mixed > weak * weak * covariance[a][a] * covariance[b][b]) ||
          (a == 0 && has_wall()))
        continue;
      const double apart = covariance[a][a] - covariance[b][b];
      const double tangent =
          2 * mixed / (apart + std::copysign(std::sqrt(apart * apart + 4 * mixed * mixed), apart));
      const double cosine = 1 / std::sqrt(1 + tangent * tangent);
      const auto turn = [&](double& first, double& second) {
        const double own = cosine * (first + tangent * second);
        second = cosine * (second - tangent * first);
        first = own;
      };
      for (int c = 0; c < 3; ++c) turn(axes[a][c], axes[b][c]);
      for (int c = 0; c < 3; ++c) turn(covariance[a][c], covariance[b][c]);
      for (int c = 0; c < 3; ++c) turn(covariance[c][a], covariance[c][b]);
    }
    return axes;
  }

  STROBEAM_HD void place_images(const TripleMap& axes) const {
    mesh->images = {};
    if (!has_wall()) return;
    const auto side = [&](int a) {
      return markers::Zeta{axes[a][1], axes[a][2]} * mesh->widths[a];
    };
    mesh->images =
        kick->wall.images_on({mesh->centre[1], mesh->centre[2]}, {side(1), side(2)}, cells);
    mesh->images.response = kick->responses + (mesh->images.terms / 4 - 1) * Kick::response_size;
  }

  /// The trapezoidal rule in ln t. Beyond its last term phi only gains a constant. In a pipe the
  /// factor along z does not spread with t, which makes each slice's field that of a coasting beam.
  STROBEAM_HD void list_terms(const std::array<int, 3>& levels) const {
    constexpr int stride = 3;
    constexpr double step = stride * GreenTable::log_step;
    constexpr int below = 24;
    int lowest = levels[1];
    int highest = levels[1];
    for (int a = has_wall() ? 1 : 0; a < 3; ++a) {
      lowest = levels[a] < lowest ? levels[a] : lowest;
      highest = levels[a] > highest ? levels[a] : highest;
    }
    highest +=
        static_cast<int>(std::log((has_wall() ? 1e4 : 300) * static_cast<double>(cells * cells)) /
                         GreenTable::log_step);

    const double volume = mesh->widths[0] * mesh->widths[1] * mesh->widths[2];
    int count = 0;
    double t = 0;
    for (int level = lowest - below; level < highest + stride && count < Mesh::most_terms - 3;
         level += stride) {
      t = std::exp(GreenTable::log_step * level);
      const double weight = step * t / volume / (count == 0 ? 1 - std::exp(-step) : 1);
      mesh->terms[count++] = {
          weight,
          {has_wall() ? 0 : GreenTable::row_at(level - levels[0]),
           GreenTable::row_at(level - levels[1]), GreenTable::row_at(level - levels[2])}};
    }
    mesh->term_count = count;
    if (has_wall()) add_pipe_terms(t, levels[0]);
  }

  /// Up to t the integral is -ln(r) / (2 pi) + (ln(4 t) - gamma) / (4 pi), and the images need the
  /// first part alone. A wave k of the line density has the further potential
  /// -((k b)^2 - 5 (k b)^4 / 32) / (8 pi) on the axis of a round pipe of radius b. That is
  /// (exp(-tau k^2) - 1) b^2 / (8 pi tau) with tau = 5 b^2 / 16. Another shape has its conformal
  /// radius.
  STROBEAM_HD void add_pipe_terms(double t, int level_along) const {
    constexpr double pi = std::numbers::pi;
    constexpr int uniform = GreenTable::uniform_row;
    const double constant =
        (std::log(4 * t) + 1.5 * GreenTable::log_step - std::numbers::egamma) / (4 * pi);
    const double radius_squared = std::exp(4 * pi * mesh->images.response[0]);
    const int row = GreenTable::row_at(
        static_cast<int>(std::rint(std::log(5 * radius_squared / 16) / GreenTable::log_step)) -
        level_along);
    const double tau =
        std::exp(GreenTable::log_step * (row + GreenTable::first_level + level_along));
    const double of_waves = radius_squared / (8 * pi * tau);
    mesh->terms[mesh->term_count++] = {-(constant + of_waves) / mesh->widths[0],
                                       {0, uniform, uniform}};
    mesh->terms[mesh->term_count++] = {of_waves / mesh->widths[0], {row, uniform, uniform}};
  }
};

/// The charge in each metre of each slice, with the splines along z undone, as its images need it.
/// The extent is the mesh's, with a slice's nodes as its columns.
struct SharpenSlices {
  Index cells;
  const Mesh* mesh;
  const double* taps;  ///< The narrowest factor of the Green's function, at each distance.
  const double* charge;
  double* sharpened;

  STROBEAM_HD void operator()(Index slice, Index /*plane*/, Index node) const {
    double sum = 0;
    for (Index from = 0; from < cells && mesh->images.terms > 0; ++from)
      sum += taps[from < slice ? slice - from : from - slice] * charge[from * cells * cells + node];
    sharpened[slice * cells * cells + node] = sum / mesh->widths[0];
  }
};

}  // namespace strobeam::bunch
