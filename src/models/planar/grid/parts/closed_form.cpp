#include "models/planar/grid/parts/closed_form.hpp"

#include <utility>

#include "base/time_parts.hpp"
#include "kernels/cpu/device.hpp"
#include "models/planar/beam/chart.hpp"
#include "models/planar/output/pictures.hpp"
#include "models/planar/output/snapshot.hpp"

namespace strobeam {

ClosedForm::ClosedForm(const SchemeContext& context, BackwardFlow flow)
    : problem_(context.problem),
      ranks_(context.ranks),
      watch_(context),
      flow_(std::move(flow)),
      beam_(problem_.whole_beam) {
  constexpr Index enough_for_hard_edges = 2'000'000;
  if (!beam_.converged)
    beam_ = integrate_whole_beam(problem_.beam, problem_.grid, enough_for_hard_edges);
  if (!(beam_.moments.mass > 0)) beam_.moments = beam_.in_box;
  // Where the grid holds and resolves the beam, its plain sum is the more exact of the two.
  Moments gap = problem_.survey.moments;
  gap.add(-1, beam_.moments);
  const auto size = [](const Moments& m) {
    return std::abs(m.mass) + std::abs(m.xi1_xi1) + std::abs(m.xi2_xi2);
  };
  if (size(gap) < 1e-11 * size(beam_.moments)) beam_.moments = problem_.survey.moments;
  // Cells along r and v can lose a thin and tilted beam, which its own chart does not.
  const Chart chart = chart_beam(problem_.beam, problem_.grid);
  gap = chart.survey.moments;
  gap.add(-1, beam_.moments);
  if (chart.cover.has_second_moments && chart.cover.moments.mass > 0 &&
      size(gap) > (1e-8 + 30 * chart.cover.doubt) * size(chart.survey.moments)) {
    beam_.moments = chart.survey.moments;
    beam_.has_mass = beam_.has_second_moments = true;
    beam_.has_fourth_moments = chart.cover.has_fourth_moments;
  }
  if (problem_.mirrored) beam_.moments.drop_odd();
}

Cost ClosedForm::cost(const Problem& problem, int ranks) {
  Cost cost = grid_cost(problem, ranks,
                        {.arrays = 0, .ghosts = 0, .cell_nanoseconds = 0, .batch_divisor = 1});
  cost.state = "none";
  cost.state_bytes = 0;
  return cost;
}

void ClosedForm::measure(double time) {
  const LinearMap map = flow_(time).inverse();
  measured_.push_back({beam_.moments.moved(map.matrix, std::abs(map.determinant))});
}

std::vector<PlaneMoments> ClosedForm::collect() {
  return std::exchange(measured_, {});
}

HistoryRow ClosedForm::row_at(double time) const {
  Moments first = beam_.moments;
  if (beam_.has_mass && !beam_.has_second_moments)
    first = {first.mass, NAN, NAN, NAN, first.square, 0, {NAN, NAN}};
  if (beam_.has_mass && !beam_.has_fourth_moments) first.fourth.fill(NAN);
  const double tau = problem_.clock.phase(time).angle;
  const LinearMap back = flow_(time);
  constexpr double harmless_stretch = 8;
  if (back.matrix.norm() < harmless_stretch)
    return history_row(time, tau, first.moved(back.matrix.inverse()));
  // The moments of a stretched beam cancel, so each figure comes straight from the first ones.
  const LinearMap map = back.inverse();
  const double area = std::abs(map.determinant);
  return history_row(time, first.moved(map.matrix, area),
                     first.moved(Matrix::to_laboratory(tau) * map.matrix, area),
                     area * first.emittance(), area * first.centred().emittance());
}

Snapshot ClosedForm::snapshot(double time) {
  Snapshot snapshot;
  ranks_.on_root([&] {
    const Matrix back = flow_(time).matrix;
    const Matrix from_laboratory = Matrix::to_laboratory(-problem_.clock.phase(time).angle);
    const Grid& grid = problem_.grid;
    std::vector<double> values = sample(problem_.beam, grid, back);
    cpu::Device host({});
    const double tail = DevicePicture(host, values, grid.n).spectral_tail();
    snapshot = make_snapshot(time, grid, false, std::move(values),
                             problem_.stores_laboratory
                                 ? sample(problem_.beam, grid, back * from_laboratory)
                                 : std::vector<double>{},
                             tail);
    watch_.watch_frame(snapshot, row_at(time));
  });
  return snapshot;
}

SavedArray ClosedForm::save() {
  return saved_state({{"row", 0}, {"tau", 1}, {"xi2", problem_.grid.n}}, problem_.single,
                     [](const RecordSink& /*sink*/) {});
}

double ClosedForm::time(const std::function<void()>& body) {
  const Stopwatch watch;
  body();
  return watch.seconds();
}

}  // namespace strobeam
