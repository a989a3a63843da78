#include "models/magnetised/picture.hpp"

#include <algorithm>
#include <numeric>

#include "base/fail.hpp"
#include "io/beam_file.hpp"

namespace strobeam::magnetised {
namespace {

/// A period of the nodes and some of each neighbour, with the number of the node that each repeats.
std::pair<std::vector<double>, std::vector<Index>> repeated(const std::vector<double>& nodes,
                                                            double period) {
  const double cell = (nodes.back() - nodes.front()) / static_cast<double>(nodes.size() - 1);
  const double gap = (nodes.front() + period - nodes.back()) / cell;
  if (gap < -0.01 || gap > 1.5)
    refuse("it spans {:g}, and model.box {:g}; save exactly one period",
           nodes.back() - nodes.front(), period);
  const Index count = std::ssize(nodes) - (gap < 0.01 ? 1 : 0);
  const Index more = std::min<Index>(count, SampleStencil::widest);
  std::pair<std::vector<double>, std::vector<Index>> all;
  for (Index k = count - more; k < 2 * count + more; ++k) {
    const Index periods = k / count - 1;
    all.first.push_back(nodes[k % count] + period * static_cast<double>(periods));
    all.second.push_back(k % count);
  }
  return all;
}

SampledBeam repeated(const SampledBeam& samples, const Vector2& box) {
  const auto [xs, rows] = repeated(samples.r, box[0]);
  const auto [ys, columns] = repeated(samples.v, box[1]);
  SampledBeam wider{xs, ys, {}};
  for (const Index row : rows) {
    for (const Index column : columns)
      wider.f.push_back(samples.f[row * std::ssize(samples.v) + column]);
  }
  return wider;
}

Frame frame_of(const SampledBeam& samples) {
  Eigen::Matrix3d sums = Eigen::Matrix3d::Zero();
  for (std::size_t k = 0; k < samples.f.size(); ++k) {
    const Eigen::Vector3d point(samples.r[k / samples.v.size()], samples.v[k % samples.v.size()],
                                1);
    sums += std::max(samples.f[k], 0.0) * point * point.transpose();
  }
  const Vector2 mean = sums.col(2).head<2>() / sums(2, 2);
  const Matrix2 covariance = sums.topLeftCorner<2, 2>() / sums(2, 2) - mean * mean.transpose();
  if (!(covariance.determinant() > 1e-12 * covariance.squaredNorm()))
    refuse(
        "it is positive at too few points to be a plasma; save it on a finer mesh, as a density of "
        "particles");
  return Frame::of(mean, covariance);
}

void describe_open(const SampledBeam& samples, Remarks& remarks) {
  const auto sum = [&](double sign) {
    return std::transform_reduce(samples.f.begin(), samples.f.end(), 0.0, std::plus(),
                                 [&](double value) { return std::max(sign * value, 0.0); });
  };
  const double negative = sum(-1) / sum(1);
  if (negative > 0.05)
    refuse(
        "it is negative in places, and the plasma is of one species; clip it at zero, or give a "
        "model.box");
  if (negative > 1e-4)
    remarks.warnings.push_back(
        {"negative", fmt::format("the negative values of beam.file, {:.2g} % of its charge, are "
                                 "taken as zero; clip any noise around the plasma",
                                 100 * negative)});
  if (const double share = samples.edge_share(); share > 1e-3)
    remarks.warnings.push_back(
        {"mesh",
         fmt::format("the mesh of beam.file cuts off the plasma at {:.2g} of its peak, and it is "
                     "taken as zero beyond; save it on a wider mesh, without any background",
                     share)});
}

}  // namespace

Picture load_picture(const Settings& settings, const std::optional<Vector2>& box,
                     Remarks& remarks) try {
  const BeamFile file =
      read_beam(settings.text("beam.file"),
                {.variable = settings.text("beam.variable"), .is_cross_section = true});
  if (!std::ranges::all_of(file.samples.f, [](double value) { return std::isfinite(value); }))
    refuse("it has missing or infinite values; fill them, say with zero");
  if (file.time)
    remarks.notes.push_back(
        fmt::format("beam.file: taking its last record, at t = {:g}", *file.time));
  Picture picture{.frame = box ? Frame{} : frame_of(file.samples),
                  .checksum = checksum_of(file.samples)};
  SampledBeam samples = box ? repeated(file.samples, *box) : file.samples;
  // About its middle, so that it is never taken for a half plane.
  const Vector2 middle(std::midpoint(samples.r.front(), samples.r.back()),
                       std::midpoint(samples.v.front(), samples.v.back()));
  for (double& x : samples.r) x -= middle[0];
  for (double& y : samples.v) y -= middle[1];
  if (!box) describe_open(samples, remarks);
  const bool is_signed = box && std::ranges::min(samples.f) < 0;
  picture.density = [values = InterpolatedBeam(std::move(samples)), middle, box,
                     is_signed](const Vector2& point) {
    Eigen::Array2d x = point - middle;
    if (box) x -= box->array() * (x / box->array()).round();
    // It rings beside an edge.
    return is_signed ? values(x[0], x[1]) : std::max(values(x[0], x[1]), 0.0);
  };
  return picture;
} catch (const Error& error) {
  refuse("{}: {}", settings.where("beam.file"), error.what());
}

}  // namespace strobeam::magnetised
