// What a model tells of its markers, and so what its tolerance covers.
#pragma once

#include "markers/output/pictures.hpp"

namespace strobeam::markers {

/// What a tolerance covers, and the care that it then calls for.
struct Promise {
  /// Every observation then has the self field, and the mesh must hold all of the charge.
  bool covers_field = false;
  bool covers_emittances = false;
  double companion_reach = 1;  ///< Of its mesh, over that of the next finer track.
  double forecast_margin = 1;  ///< On the error that is expected at the end.
};

class Report {
 public:
  virtual ~Report() = default;

  [[nodiscard]] virtual Promise promise() const = 0;
  /// The relative difference in what the tolerance covers.
  [[nodiscard]] virtual double distance(const Problem& problem, const Observation& one,
                                        const Observation& reference) const = 0;

  struct Sizes {
    double markers;  ///< That are stored.
    double mesh;
  };
  /// A guess at what meets the tolerance, where each marker stands for so many `images`.
  [[nodiscard]] virtual Sizes first_sizes(const Problem& problem, double tolerance,
                                          double images) const = 0;

  [[nodiscard]] virtual Table history(const Problem& problem) const = 0;
  /// The observation has the field, if there is any charge.
  [[nodiscard]] virtual std::vector<double> row(const Problem& problem, double time,
                                                const Observation& observed,
                                                double error_estimate) const = 0;

  [[nodiscard]] virtual PictureBox box(const Problem& problem, const Settings& settings) const = 0;
  /// Without the estimate and the resolution, which the solver adds.
  [[nodiscard]] virtual Table pictures_table(const Problem& problem, const Settings& settings,
                                             const PictureBox& box) const = 0;
};

class TransverseReport : public Report {
 public:
  /// Only what `table` holds. The markers have the field, if that or the tolerance needs it.
  [[nodiscard]] virtual Pictures pictures(const Problem& problem, const Table& table,
                                          const PictureBox& box,
                                          const ObservedMarkers& markers) const = 0;
};

}  // namespace strobeam::markers
