// Rows of the history between leaps. In the frame that the tension carries along, the moments are
// smooth both from period to period and through one period, so they can be interpolated in both.
#pragma once

#include <deque>

#include "models/planar/flow/track.hpp"
#include "models/planar/output/history_row.hpp"

namespace strobeam::flow {

class DenseHistory {
 public:
  /// A node is a period through which the moments are known.
  struct Density {
    double nodes_per_step = 0;
    Index intervals = 0;  ///< Of a node's period.
  };
  static Density first_density(const Problem& problem, const Pace& pace);

  DenseHistory(const Problem& problem, const Pace& pace, const Density& density)
      : problem_(problem), schedule_(problem.period, pace), density_(density) {}

  [[nodiscard]] const Density& density() const { return density_; }
  /// Whether that is cheaper than a branch to each row.
  [[nodiscard]] bool is_worthwhile() const;

  /// Adds the next node from the track's present step that the rows from `next_row` on will need.
  /// False if there is none.
  bool add_node(Track& track, double next_row);
  /// Whether the nodes around `time` are all there.
  [[nodiscard]] bool knows(double time) const;

  struct Row {
    HistoryRow row;
    double doubt_in_time;  ///< Relative, from interpolation of a lower order.
    double doubt_in_phase;
  };
  [[nodiscard]] Row row(double time) const;

  template <class Archive>
  friend void fields(Archive& archive, DenseHistory& history) {
    archive(history.density_.nodes_per_step, history.density_.intervals, history.next_node_,
            history.nodes_);
  }

 private:
  struct Node {
    double period = 0;  ///< Its number.
    std::vector<Moments> moments;

    template <class Archive>
    friend void fields(Archive& archive, Node& node) {
      archive(node.period, node.moments);
    }
  };
  [[nodiscard]] double nodes_per_step() const {
    return std::min(density_.nodes_per_step, schedule_.pace().periods);
  }
  [[nodiscard]] bool has_last_node() const;
  [[nodiscard]] Moments interpolated(const Phase& at, Index in_time, Index in_phase) const;

  const Problem& problem_;
  Schedule schedule_;
  Density density_;
  double next_node_ = 0;
  std::deque<Node> nodes_;
};

}  // namespace strobeam::flow
