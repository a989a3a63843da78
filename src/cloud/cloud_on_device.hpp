#pragma once

#include "cloud/marker_store.hpp"
#include "cloud/streams.hpp"

namespace strobeam {

/// What a `ChunkedCloud` of the kind `Interface` does alike for every model.
template <class Device, class Real, class Interface>
class CloudOnDevice : public Interface {
 public:
  CloudOnDevice(Streams<Device>& streams, Device device, const Chunks& chunks, Layout layout)
      : Interface(chunks, streams.ranks),
        streams_(streams),
        device_(std::move(device)),
        markers_(device_, this->own, layout) {}
  ~CloudOnDevice() override { streams_.forget(device_); }

  void write(Index chunk, std::span<const double> values) override {
    markers_.write(chunk * this->own.size, values);
  }
  void read(Index chunk, std::span<double> values) override {
    markers_.read(chunk * this->own.size, values);
  }
  void keep_copy() override { markers_.keep_copy(); }
  void restore_copy() override { markers_.restore_copy(); }

  std::vector<std::vector<double>> count(std::span<const Histogram> histograms) override {
    return count_of(markers_.counted(markers_.values.data()), histograms);
  }

 protected:
  template <class Stored>
  std::vector<std::vector<double>> count_of(const CountedMarkers<Stored>& markers,
                                            std::span<const Histogram> histograms) {
    std::vector<std::vector<double>> counted;
    while (!histograms.empty()) {
      // A large picture is counted alone, to bound the memory.
      constexpr Index bins_at_a_time = Index{1} << 20;
      CountMarkers<Stored> op{markers};
      Index size = 0;
      for (; !histograms.empty() && op.count < op.most && size < bins_at_a_time;
           histograms = histograms.subspan(1))
        size += (op.histograms.at(op.count++) = histograms.front()).bins();
      const Buffer<Device, std::int64_t> bins(size);
      op.bins = bins.data();
      apply(device_, op);
      const auto whole = bins.download(device_, size);
      auto next = whole.begin();
      for (int k = 0; k < op.count; next += op.histograms.at(k++).bins())
        this->ranks.sum(counted.emplace_back(next, next + op.histograms.at(k).bins()));
    }
    return counted;
  }

  Streams<Device>& streams_;
  Device device_;  ///< A copy shares the stream.
  MarkerStore<Device, Real> markers_;
};

}  // namespace strobeam
