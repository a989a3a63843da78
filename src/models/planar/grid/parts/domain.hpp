#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "backends/buffer.hpp"
#include "cloud/mailbox.hpp"
#include "kernels/common/pointwise.hpp"
#include "models/planar/grid/scheme.hpp"

namespace strobeam {

inline Slab slab_of(const Problem& problem, Index ghosts, const Ranks& ranks) {
  const Index rows = problem.stored_rows();
  const Index first = first_of_share(rows, ranks.rank(), ranks.size());
  return {.n = problem.grid.n,
          .planes = problem.tau_grid.planes,
          .first_row = problem.grid.n - rows + first,
          .rows = first_of_share(rows, ranks.rank() + 1, ranks.size()) - first,
          .ghosts = ghosts,
          .mirrored = problem.mirrored,
          .spacing = problem.grid.spacing()};
}

/// One rank's slab on its device, and the traffic with the other ranks.
template <class Device, class Real>
class Domain {
  std::shared_ptr<Device> shared_device_;

 public:
  Domain(const SchemeContext& context, Index ghosts)
      : Domain(std::make_shared<Device>(context.options), context.ranks,
               slab_of(context.problem, ghosts, context.ranks)) {}

  /// The same rows on the same device, with one plane.
  [[nodiscard]] Domain one_plane() const {
    Slab thin = slab;
    thin.planes = 1;
    return Domain(shared_device_, ranks, thin);
  }

  Domain(std::shared_ptr<Device> owner, const Ranks& ranks, const Slab& slab)
      : shared_device_(std::move(owner)),
        device(*shared_device_),
        ranks(ranks),
        slab(slab),
        staged_(!Device::is_host && ranks.size() > 1 && !ranks.reads_device_memory()),
        ghost_bytes_(slab.ghosts * Padding<Real>(slab).row_stride * sizeof(Real)) {
    if (!ranks.is_root()) edges_.push_back({ranks.rank() - 1, 0, -slab.ghosts, {}, {}});
    if (ranks.rank() + 1 < ranks.size()) {
      edges_.push_back({ranks.rank() + 1, slab.rows - slab.ghosts, slab.rows, {}, {}});
    }
    if (!staged_) return;
    for (Edge& edge : edges_) {
      edge.outgoing = Staging(ghost_bytes_);
      edge.incoming = Staging(ghost_bytes_);
    }
  }

  Device& device;
  const Ranks& ranks;
  const Slab slab;

  /// Fills the ghost rows of `f`. While they travel, runs `first()` and then `update(rows)` on
  /// the rows that need none; last, `update` on the rest.
  template <class First, class Update>
  void with_ghosts(View<Real> f, const First& first, const Update& update) {
    start_exchange(f);
    first();
    const Index low = ranks.is_root() ? 0 : slab.ghosts;
    const Index high =
        std::max(low, slab.rows - (ranks.rank() + 1 < ranks.size() ? slab.ghosts : 0));
    if (low < high) update(RowRange{low, high});
    finish_exchange(f);
    if (low > 0) update(RowRange{0, low});
    if (high < slab.rows) update(RowRange{high, slab.rows});
  }

  /// Adds every rank's values, which are in device memory.
  void sum_over_ranks(const Buffer<Device, double>& values) {
    if (ranks.size() == 1) return;
    const auto count = static_cast<std::size_t>(values.size());
    if (!staged_) {
      device.synchronise();
      device.section("communication", [&] { ranks.sum({values.data(), count}); });
      return;
    }
    if (sums_.data() == nullptr) sums_ = Staging(count * sizeof(double));
    device.download(sums_.data(), values.data(), count * sizeof(double));
    ranks.sum({static_cast<double*>(sums_.data()), count});
    device.upload(values.data(), sums_.data(), count * sizeof(double));
  }

  /// A step as a graph, unless it has to stop for messages.
  template <class Body>
  void replay(typename Device::Graph& graph, const Body& body) {
    if (ranks.size() > 1) return body();
    device.replay(graph, body);
  }

  /// out = keep * base + weight * term.
  void combine(View<Real> out, double keep, View<const Real> base, double weight,
               View<const Real> term) {
    for_each(device, cells_of(slab),
             Combine<Real>{out, static_cast<Real>(keep), base, static_cast<Real>(weight), term});
  }
  void copy(View<Real> out, View<const Real> in) { combine(out, 1, in, 0, in); }

  void read_row(View<const Real> f, Index row, std::span<double> values) {
    const Real* padded = f.line(row, 0);
    if constexpr (!Device::is_host) {
      row_.fetch(device, padded, slab.planes * f.plane_stride);
      device.synchronise();
      padded = row_.values().data();
    }
    for (Index l = 0; l < slab.planes; ++l) {
      std::copy_n(&padded[l * f.plane_stride], slab.n, &values[l * slab.n]);
    }
  }

  void write_row(View<Real> f, Index row, std::span<const double> values) const {
    std::vector<Real> padded(slab.planes * f.plane_stride);
    for (Index l = 0; l < slab.planes; ++l) {
      std::copy_n(&values[l * slab.n], slab.n, &padded[l * f.plane_stride]);
    }
    device.upload(f.line(row, 0), padded.data(), padded.size() * sizeof(Real));
  }

 private:
  using Staging = typename Device::Staging;
  struct Edge {
    int neighbour;
    Index own_row;
    Index ghost_row;
    Staging outgoing;
    Staging incoming;
  };

  static Real* whole_row(View<Real> f, Index row) { return f.line(row, 0) - Padding<Real>::margin; }

  void start_exchange(View<Real> f) {
    if (slab.mirrored && ranks.is_root()) {
      for_each(device, {slab.ghosts, slab.planes, slab.n}, MirrorGhosts<Real>{f, slab.n});
    }
    if (!edges_.empty()) device.synchronise();
    for (Edge& edge : edges_) {
      Real* own = whole_row(f, edge.own_row);
      if (staged_) {
        device.download(edge.outgoing.data(), own, ghost_bytes_);
        ranks.start_swap(edge.outgoing.data(), edge.incoming.data(), ghost_bytes_, edge.neighbour);
      } else {
        ranks.start_swap(own, whole_row(f, edge.ghost_row), ghost_bytes_, edge.neighbour);
      }
    }
  }

  void finish_exchange(View<Real> f) {
    if (edges_.empty()) return;
    ranks.finish_swaps();
    if (!staged_) return;
    for (Edge& edge : edges_) {
      device.upload(whole_row(f, edge.ghost_row), edge.incoming.data(), ghost_bytes_);
    }
  }

  bool staged_;  ///< Whether messages pass through pinned host memory.
  Index ghost_bytes_;
  std::vector<Edge> edges_;
  Staging sums_;
  Mailbox<Device, Real> row_;
};

}  // namespace strobeam
