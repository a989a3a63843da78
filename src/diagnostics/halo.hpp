// How far a beam's outer particles lie. A back end counts the markers' charge by their distance,
// in narrow bins of its logarithm, from about 0.01 to 1000 rms sizes.
#pragma once

#include "base/matrix.hpp"
#include "base/output.hpp"
#include "kernels/common/histograms.hpp"

namespace strobeam {

/// For a plane of a position and its momentum, about the centroid, with this covariance.
Histogram emittance_histogram(const Histogram::Plane& plane, const Matrix& covariance);
/// From its bins, the areas over pi of the ellipses of the plane's own shape that hold each share
/// of `shares_axis`.
std::vector<double> enclosing_emittances(std::span<const double> bins, const Matrix& covariance);

/// For the distance from the origin of a plane, whose rms is given.
Histogram radius_histogram(const Histogram::Plane& plane, double rms);
/// From its bins, at the radii of `radius_axis`.
std::vector<double> shares_beyond(std::span<const double> bins, double rms, double largest_radius);

Axis shares_axis();
Axis radius_axis(double largest, const std::string& units);
Variable enclosing_variable(const std::string& name, const std::string& units);
Variable share_beyond_variable();

}  // namespace strobeam
