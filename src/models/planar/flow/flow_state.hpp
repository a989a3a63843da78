#pragma once

#include <memory>

#include "leaps/error_control.hpp"
#include "models/planar/flow/flow_memory.hpp"

namespace strobeam::flow {

/// Markers that make the field, the chain that draws f, and a coarser companion that tells the
/// error.
class FlowState final : public State {
 public:
  FlowState(const SchemeContext& context, std::unique_ptr<Engine> engine)
      : context_(context), engine_(std::move(engine)) {}

  /// From time zero.
  void start(const Resolution& resolution);
  [[nodiscard]] double step() const { return main_->schedule().dt; }
  /// Takes a step of either track towards `time`, or else checks the error there if that is due.
  /// True once there is nothing left to do.
  bool approach(double time, bool for_snapshot);
  /// Takes both trunks as far as they go before `time`.
  void advance_to(double time);

  void measure(double time) override;
  std::vector<PlaneMoments> collect() override;
  std::optional<HistoryRow> exact_row(double time) override;
  Snapshot snapshot(double time) override;
  MapWords maps(double time) override;
  using State::watch;
  void watch(const HistoryRow& row) override;

  void save(const ShapeSink& begin, const RecordSink& sink) override;
  void load(const StoredState& stored) override;

  double time(const std::function<void()>& body) override { return engine_->time(body); }
  Profile profile(const std::function<void()>& body) override { return engine_->profile(body); }

 private:
  /// False if both trunks are there already.
  bool step_towards(double time);
  double estimate_error(double time);
  [[nodiscard]] Outline outline() const;

  SchemeContext context_;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<Track> main_;
  std::unique_ptr<Track> companion_;
  FlowMemory memory_;
  ErrorControl control_;
  Index archived_words_ = 0;
  double estimate_ = 0;
  double estimate_time_ = 0;
  std::vector<PlaneMoments> measured_;
  HistoryRow last_row_{.time = -1};
};

}  // namespace strobeam::flow
