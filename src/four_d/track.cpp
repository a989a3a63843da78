#include "four_d/track.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "four_d/markers.hpp"
#include "four_d/report.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::four_d {
namespace {

template <class EigenMatrix>
std::vector<double> entries(const EigenMatrix& matrix) {
  return {matrix.data(), matrix.data() + matrix.size()};
}

template <class EigenMatrix>
void read_entries(const nlohmann::json& json, EigenMatrix& matrix) {
  require_of_checkpoint(std::ssize(json) == matrix.size());
  std::copy(json.begin(), json.end(), matrix.data());
}

}  // namespace

Track::Track(const Problem& problem, const Resolution& resolution, Engine& engine,
             const Ranks& ranks)
    : problem_(problem),
      ranks_(ranks),
      resolution_(resolution),
      motion_(problem.dynamics->motion(resolution.stepping, resolution.coarseness)),
      cloud_(engine.make_cloud(resolution.shape())),
      cells_(resolution.cells()) {}

void Track::start() {
  const auto [moments, total_charge] = lay_markers(*problem_.beam, resolution_, ranks_, *cloud_);
  total_charge_ = total_charge;
  centroid_ = moments.mean;
  envelopes_ = {moments.covariance, moments.covariance};
}

void Track::add_tracers(std::vector<double> points, bool in_laboratory) {
  for (std::size_t k = 0; in_laboratory && k < points.size(); k += 4)
    Vector4::Map(&points[k]) -= centroid_;
  cloud_->carry(points);
}

std::vector<PlacedKick> Track::place(std::span<const Kick> kicks, Envelopes& envelopes) const {
  std::vector<PlacedKick> placed;
  if (charge() == 0) return placed;
  for (const Kick& kick : kicks) {
    const auto [led, beam] = kick_envelope(kick, charge(), envelopes.from_step);
    placed.push_back(Mesh(beam, resolution_.mesh).place(led, charge()));
    if (resolution_.coarseness == 0) kick_envelope(kick, charge(), envelopes.from_start);
  }
  return placed;
}

double Track::advance_towards(double time, std::vector<Move>* moves) {
  const Place target = motion_->last_place_before(time);
  if (place_ >= target) return 0;
  const Segment& step = motion_->step(place_.steps);
  const Index wanted =
      (place_.steps < target.steps ? std::ssize(step.kicks) : target.kicks) - place_.kicks;
  // About a second's work, so that the run can be stopped, and no graph is huge.
  const Index work = resolution_.markers + 8 * cells_ * cells_;
  const Index count = std::min(wanted, std::clamp<Index>((Index{1} << 28) / work, 1, 2048));
  Move move{place(std::span(step.kicks).subspan(place_.kicks, count), envelopes_), cells_};

  std::optional<Measurement> then;
  if (place_.steps < target.steps && count == wanted) {
    move.map = {step.to_end, -step.to_end * stray_mean_};
    then = {affine_map(move.map->first, move.map->second), true};
  }
  const Outcome outcome = cloud_->advance(move.kicks, cells_, then);
  least_on_mesh_ = std::min(least_on_mesh_, outcome.least_on_mesh);
  place_.kicks += count;
  if (then) {
    const Moments moments = Moments::of(outcome.sums, resolution_.symmetry);
    envelopes_ = {moments.covariance, transported(step.to_end, envelopes_.from_start)};
    centroid_ = step.to_end * centroid_;
    stray_mean_ = moments.mean;
    place_ = {place_.steps + 1, 0};
    widen_mesh(std::exchange(least_on_mesh_, 1));
  }
  const double done = static_cast<double>(work) * static_cast<double>(move.kicks.size() + 1);
  if (moves != nullptr) moves->push_back(std::move(move));
  return done;
}

SelfField Track::field_at(const Matrix4& map, const Matrix4& covariance) {
  const Mesh mesh(Ellipse::of(covariance), resolution_.mesh);
  return {mesh, cells_, cloud_->field(mesh.place({map, 0}, 0), cells_)};
}

void Track::widen_mesh(double least_on_mesh) {
  // What a Gaussian beam has beyond the first reach, with room to spare.
  double allowed = 4 * std::exp(-std::pow(resolution_.reach * 4 / problem_.beam->reach, 2) / 2);
  double outside = 1 - least_on_mesh;
  if (problem_.report->promise().covers_field) {
    // Then it widens before the charge arrives.
    allowed = std::max(1e-6, 0.2 / static_cast<double>(resolution_.markers));
    outside =
        std::max(outside, field_at(Matrix4::Identity(), envelopes_.from_step).share_near_rim());
  }
  constexpr double farthest = 16;  // In rms sizes, beyond which no beam has much.
  const double reach = static_cast<double>(cells_ - 3) * resolution_.mesh / 2;
  if (outside > allowed && reach < farthest)
    cells_ = cells_to_reach(1.05 * reach, resolution_.mesh);
}

Look Track::look(double time, Detail detail, const std::function<void(const Visit&)>& visitor) {
  const Segment branch = motion_->branch(time);
  Envelopes envelopes = envelopes_;
  const Move move{place(branch.kicks, envelopes), cells_};
  if (!move.kicks.empty()) cloud_->save_positions();
  const PowerSums sums =
      cloud_->advance(move.kicks, cells_, Measurement{affine_map(branch.to_end)}).sums;
  Look look{Moments::of(sums, resolution_.symmetry),
            transported(branch.to_end, envelopes.from_start), weight()};
  look.moments.mean = branch.to_end * centroid_;
  if (detail == Detail::field) look.field = field_at(branch.to_end, look.moments.covariance);
  if (visitor) visitor({look, *cloud_, branch.to_end, move});
  if (!move.kicks.empty()) cloud_->restore_positions();
  return look;
}

SavedArray Track::save(const std::string& name, nlohmann::json& notes) {
  notes = {{"steps", place_.steps},
           {"kicks", place_.kicks},
           {"cells", cells_},
           {"total_charge", total_charge_},
           {"least_on_mesh", least_on_mesh_},
           {"centroid", entries(centroid_)},
           {"stray_mean", entries(stray_mean_)},
           {"envelope_from_step", entries(envelopes_.from_step)},
           {"envelope_from_start", entries(envelopes_.from_start)}};
  const CloudShape shape = resolution_.shape();
  return {name,
          "xi and the charge of each marker",
          {{name + "_chunk", shape.chunks},
           {name + "_marker", shape.chunk_size},
           {"value", values_per_marker}},
          [this, shape](const RecordSink& sink) {
            ranks_.gather_in_order(
                shape.chunks, shape.chunk_values(),
                [&](Index chunk, std::span<double> values) { cloud_->read(chunk, values); }, sink);
          }};
}

void Track::load(const std::string& name, const nlohmann::json& notes, const StoredState& stored) {
  ranks_.with_shared_errors([&] {
    place_ = {notes.at("steps"), notes.at("kicks")};
    cells_ = notes.at("cells");
    total_charge_ = notes.at("total_charge");
    least_on_mesh_ = notes.at("least_on_mesh");
    read_entries(notes.at("centroid"), centroid_);
    read_entries(notes.at("stray_mean"), stray_mean_);
    read_entries(notes.at("envelope_from_step"), envelopes_.from_step);
    read_entries(notes.at("envelope_from_start"), envelopes_.from_start);
    const CloudShape shape = resolution_.shape();
    require_of_checkpoint(size_of(stored.shape(name)) == shape.chunks * shape.chunk_values());
    for (Index chunk = 0; chunk < cloud_->own_chunks(); ++chunk)
      cloud_->write(chunk, stored.record(name, cloud_->first_chunk() + chunk));
  });
  cloud_->set_total_charge(total_charge_);
}

}  // namespace strobeam::four_d
