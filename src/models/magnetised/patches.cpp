#include "models/magnetised/patches.hpp"

#include <Eigen/Cholesky>
#include <Eigen/SVD>
#include <numeric>

namespace strobeam::magnetised {
namespace {

using finder::Part;

Frame frame_of(const Part& part) {
  return Frame::of(part.centre.head<2>(), part.covariance().topLeftCorner<2, 2>());
}

}  // namespace

std::vector<Part> cross_sections(const std::vector<Part>& parts) {
  std::vector<Part> sections;
  for (const Part& part : parts) {
    Part& section = sections.emplace_back(Part{.mass = part.mass});
    section.centre.head<2>() = part.centre(positions);
    section.axes.topLeftCorner<2, 2>() = part.covariance()(positions, positions).llt().matrixL();
  }
  return sections;
}

bool is_one_patch(const std::vector<Part>& parts) {
  const Part whole = finder::joined(parts);
  return std::ranges::all_of(parts, [&](const Part& part) {
    const Part seen = part.seen_from(whole);
    const Vector2 sizes = seen.axes.topLeftCorner<2, 2>().jacobiSvd().singularValues();
    return sizes[1] > 0.15 && seen.centre.norm() + 5 * sizes[0] < 14;
  });
}

Patches::Patches(const Density& n, const std::vector<Part>& parts, Index effort,
                 const std::string& where)
    : parts_(is_one_patch(parts) ? std::vector{finder::joined(parts)} : parts),
      surveys(survey_each(n, effort, where)),
      whole(surveys.size() == 1 ? surveys[0] : Survey(surveys)) {
  for (const Survey& own : surveys) {
    const double area = own.frame.axes.determinant() / whole.frame.axes.determinant();
    shares.push_back(std::sqrt(own.charge / whole.charge * std::min(area, 1.0)));
  }
  const double least = std::ranges::max(shares) / 32;
  for (double& share : shares) share = std::max(share, least);
  const double sum = std::reduce(shares.begin(), shares.end());
  for (double& share : shares) share /= sum;
}

template <class T>
T Patches::claim(std::size_t part, const std::array<T, 2>& x) const {
  const Matrix2 inverse = parts_[part].axes.topLeftCorner<2, 2>().inverse();
  const auto v = markers::mapped(inverse, x, Vector2(-inverse * parts_[part].centre.head<2>()));
  const T bell = finder::bell_density(v[0] * v[0] + v[1] * v[1]);
  // The square leaves each lattice less of a tail.
  const T height = parts_[part].mass / parts_[0].mass * std::abs(inverse.determinant()) * bell;
  return height * height;
}

std::vector<Survey> Patches::survey_each(const Density& n, Index effort,
                                         const std::string& where) const {
  if (parts_.size() == 1) return {{n, frame_of(parts_[0]), effort, where}};
  std::vector<Survey> all;
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    const Density own = [&](const Vector2& x) {
      double claims = 0;
      for (std::size_t k = 0; k < parts_.size(); ++k) claims += claim(k, std::array{x[0], x[1]});
      return n(x) * claim(part, std::array{x[0], x[1]}) / claims;
    };
    all.emplace_back(own, frame_of(parts_[part]),
                     std::max<Index>(effort / std::ssize(parts_), 1 << 13), where);
  }
  return all;
}

auto Patches::place(const std::array<Expression, 2>& v, const Expression& number) const -> Placed {
  if (surveys.size() == 1) return {v, 1};
  const Matrix2 inverse = whole.frame.axes.inverse();
  Placed placed;
  const auto is_patch = [&](std::size_t k) { return equal(number, static_cast<double>(k)); };
  for (std::size_t k = 0; k < surveys.size(); ++k) {
    const Frame& own = surveys[k].frame;
    const auto u = markers::mapped(Matrix2(inverse * own.axes), v,
                                   Vector2(inverse * (own.centre - whole.frame.centre)));
    for (const Index a : {0, 1}) placed.u.at(a) = where(is_patch(k), u.at(a), placed.u.at(a));
  }
  const auto x = markers::mapped(whole.frame.axes, placed.u, whole.frame.centre);
  Expression claims = 0;
  for (std::size_t k = 0; k < surveys.size(); ++k) {
    const Expression own = claim(k, x);
    claims = claims + own;
    placed.share =
        where(is_patch(k), own * (inverse * surveys[k].frame.axes).determinant(), placed.share);
  }
  placed.share = placed.share / claims;
  return placed;
}

}  // namespace strobeam::magnetised
