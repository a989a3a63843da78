#pragma once

#include "core/stored_state.hpp"
#include "four_d/moments.hpp"
#include "four_d/resolution.hpp"
#include "four_d/self_field.hpp"

namespace strobeam::four_d {

/// The beam at one time, in the laboratory.
struct Look {
  Moments moments;
  Matrix4 envelope;   ///< The covariance that the rms envelope equation gives.
  double weight = 1;  ///< The beam's mass over the problem's.
  std::optional<SelfField> field;

  /// Of a look that was taken with it.
  [[nodiscard]] const SelfField& self_field() const {
    return field.value();  // NOLINT(bugprone-unchecked-optional-access): it throws.
  }
};

/// What a track has done to its cloud, so that it can be undone.
struct Move {
  std::vector<PlacedKick> kicks;
  Index cells;
  std::optional<std::pair<Matrix4, Vector4>> map;  ///< After them: a matrix and a shift.
};

/// One solution, at one resolution. The self field never moves the centroid, so the markers are
/// taken about it and the host moves it.
class Track {
 public:
  /// Call `start` or `load` next.
  Track(const Problem& problem, const Resolution& resolution, Engine& engine, const Ranks& ranks);

  void start();
  /// Gives it tracers, as [tracer][coordinate]: in the laboratory right after `start`, or as
  /// `Cloud::carried` gave them.
  void add_tracers(std::vector<double> points, bool in_laboratory);
  [[nodiscard]] std::vector<double> carried() const { return cloud_->carried(); }
  /// Its small things go to `notes`.
  SavedArray save(const std::string& name, nlohmann::json& notes);
  void load(const std::string& name, const nlohmann::json& notes, const StoredState& stored);

  [[nodiscard]] const Resolution& resolution() const { return resolution_; }
  [[nodiscard]] const Motion& motion() const { return *motion_; }
  [[nodiscard]] Index steps() const { return place_.steps; }
  /// The beam's mass over the problem's.
  [[nodiscard]] double weight() const {
    return problem_.weighs_itself ? total_charge_ / whole_charge : 1;
  }
  [[nodiscard]] bool has_passed(double time) const {
    return place_ > motion_->last_place_before(time);
  }

  /// Takes the trunk a bounded way towards `time`. Returns the marker kicks that it took, which are
  /// zero once it is there. Adds what it did to `moves`, if that is given.
  double advance_towards(double time, std::vector<Move>* moves = nullptr);

  /// The markers at the end of a branch, where z = centroid + map xi.
  struct Visit {
    const Look& look;
    Cloud& cloud;
    const Matrix4& map;
    const Move& move;

    /// For this rank's markers: the offset from the centroid, the signs of its images, and the
    /// charge.
    template <class Body>
    void for_each_marker(const CloudShape& shape, const Body& body) const {
      const std::vector<Vector4> images = mirror_signs(shape.symmetry);
      std::vector<double> values(shape.chunk_values());
      for (Index chunk = 0; chunk < cloud.own_chunks(); ++chunk) {
        cloud.read(chunk, values);
        for (std::size_t k = 0; k < values.size(); k += values_per_marker) {
          const Vector4 offset = map * Vector4(&values[k]);
          if (values[k + 4] != 0) body(offset, images, values[k + 4]);
        }
      }
    }
  };
  enum class Detail { moments, field };
  /// The trunk must have come to `time`, and stays as it is.
  Look look(double time, Detail detail = Detail::moments,
            const std::function<void(const Visit&)>& visitor = {});

 private:
  /// Covariances of xi within a step, by the envelope equation.
  struct Envelopes {
    Matrix4 from_step;  ///< From the markers' own at the step's start. The mesh follows it.
    Matrix4 from_start;
  };

  [[nodiscard]] double charge() const { return problem_.charge * weight(); }
  std::vector<PlacedKick> place(std::span<const Kick> kicks, Envelopes& envelopes) const;
  SelfField field_at(const Matrix4& map, const Matrix4& covariance);
  void widen_mesh(double least_on_mesh);

  const Problem& problem_;
  const Ranks& ranks_;
  Resolution resolution_;
  std::unique_ptr<Motion> motion_;
  std::unique_ptr<Cloud> cloud_;

  Place place_;
  Index cells_;
  double total_charge_ = whole_charge;
  double least_on_mesh_ = 1;  ///< Within this step.
  Vector4 centroid_ = Vector4::Zero();
  Vector4 stray_mean_ = Vector4::Zero();  ///< Of the markers, which the next step takes away.
  Envelopes envelopes_;
};

}  // namespace strobeam::four_d
