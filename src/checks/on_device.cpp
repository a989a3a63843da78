#include "backends/this_device.hpp"
#include "base/quadrature.hpp"
#include "checks/grid_trials.hpp"
#include "checks/noisy_slab.hpp"
#include "kernels/common/grid/density.hpp"
#include "kernels/common/grid/first_state.hpp"
#include "kernels/common/grid/shear.hpp"
#include "models/planar/output/pictures.hpp"

namespace strobeam::checks {
namespace {

template <class Real>
using Inputs = NoisySlab<ThisDevice, Real>;

template <class Real>
void try_field(Inputs<Real>& in, NamedArrays& found) {
  const Slab& slab = in.slab;
  const Direction* directions = in.directions(false);
  const View<Real> f = in.field();
  const auto density = in.template table<double>(0);
  apply(in.device, BilinearDensity<Real>{slab, f, directions, density});
  found["BilinearDensity"] = in.read(density, slab.n / 2);

  const auto field = in.template table<Real>(0);
  apply(in.device, Poisson<Real>{slab, directions, in.template table<double>(1),
                                 in.placed(cell_quadrature(8)), 8, field});
  found["Poisson"] = in.read(field, slab.n);
  const auto smooth = in.template table<Real>(1);
  found["FieldStrength"] = {maximum(in.device, FieldStrength<Real>{slab, directions, smooth})};
  const View<Real> second = in.field();
  for_each(in.device, cells_of(slab), FieldComponents<Real>{slab, directions, smooth, f, second});
  append(found["FieldComponents"] = in.read(f), in.read(second));
}

template <class Real>
void try_eighth_order(Inputs<Real>& in, NamedArrays& found) {
  const Slab& slab = in.slab;
  const Direction* directions = in.directions(true);
  Shears<Real> shears{nullptr, slab.n};
  shears.weights = in.placed(std::vector<Real>(shears.size(slab.planes)));
  for_each(in.device, {1, slab.planes, shears.lines()}, FillShears<Real>{shears, directions});
  const View<Real> f = in.field();
  const auto density = in.template table<double>(0);
  apply(in.device, ShearDensity<Real>{slab, f, directions, shears, density});
  found["FillShears, ShearDensity"] = in.read(density, slab.n);
  const View<Real> out = in.field();
  apply(in.device,
        Transport<Real>{
            slab, {0, slab.rows}, f, out, directions, shears, in.template table<Real>(1), 0.1});
  found["Transport"] = in.read(out);
}

template <class Real>
void try_along_tau(Inputs<Real>& in, const std::string& way, NamedArrays& found) {
  const Slab& slab = in.slab;
  typename ThisDevice::template TauTransform<Real> transform(in.device, slab);
  const auto loaded = transform.load(implicit_symbol({slab.planes}, 0.3, 1));
  const LoadedSymbol symbol{loaded.data()};
  const Direction* directions = in.directions(false);
  const auto field = in.template table<Real>(1);
  const View<Real> f = in.field();
  const View<Real> half = in.field();
  for (const bool first : {true, false}) {
    transform.apply(Stage<Real>{{0, slab.rows},
                                first ? half : f,
                                symbol,
                                f,
                                first,
                                slab.spacing,
                                first ? f : half,
                                !first,
                                directions,
                                field,
                                true});
  }
  found["Stage, " + way] = in.read(f);
  const View<Real> out = in.field();
  transform.apply(Filter<Real>{out, {{{symbol, in.field()}, {symbol, out}}}, 2});
  found["Filter, " + way] = in.read(out);
}

template <class Real>
void try_cells(Inputs<Real>& in, NamedArrays& found) {
  const Slab& slab = in.slab;
  const View<Real> f = in.field();
  const View<Real> other = in.field();
  Moments* totals = in.placed(std::vector<Moments>(slab.planes));
  apply(in.device,
        Measure<Real>{slab, f, in.placed(std::vector<Moments>(slab.rows * slab.planes)), totals});
  found["Measure"] = in.read(totals, slab.planes);

  constexpr Index sums = 2 * Slice<Real>::sums_at_a_time;
  double* slice = in.placed(std::vector<double>(slab.rows * slab.n));
  Powers* powers = in.placed(std::vector<Powers>(slab.rows));
  apply(in.device,
        Slice<Real>{slab, f, in.placed(in.noise(sums * slab.planes)), sums, slice, powers});
  found["Slice"] = in.read(slice, slab.rows * slab.n);
  found["Slice, its powers"] = in.read(powers, slab.rows);

  const std::vector<double> cells(slab.rows * slab.planes * slab.n);
  const CellPlaces places{slab, 0, slab.planes, in.placed(cells), in.placed(cells)};
  for_each(in.device, cells_of(slab), PlaceCells<Real>{places, f, other});
  for_each(in.device, cells_of(slab), StoreCells<Real>{places, other});
  append(found["PlaceCells, StoreCells"] = in.read(other), in.read(places.y, std::ssize(cells)));

  for_each(in.device, cells_of(slab), Combine<Real>{f, 2, f, -1, in.field()});
  if (slab.mirrored)
    for_each(in.device, {slab.ghosts, slab.planes, slab.n}, MirrorGhosts<Real>{f, slab.n});
  found["Combine, MirrorGhosts"] = in.read(f);
}

template <class Real>
void try_one_plane(Inputs<Real>& in, NamedArrays& found) {
  const Slab& slab = in.slab;
  const View<Real> f = in.field();
  const auto density = in.template table<double>(0);
  apply(in.device, LineDensity<Real>{slab, f, density});
  found["LineDensity"] = in.read(density, slab.n / 2);
  const View<Real> out = in.field();
  apply(in.device, Transpose<Real>{slab, f, out});
  found["Transpose"] = in.read(out);
  Shift* shift = in.placed(std::vector<Shift>(1));
  for_each(in.device, {1, 1, 1}, StoreShifts{{{Shift{0.37, -0.6}}, 1}, shift});
  typename ThisDevice::template LineShifter<Real> shifter(in.device, slab);
  shifter.apply({slab, f, shift, in.template table<Real>(1)});
  found["StoreShifts, LineShift"] = in.read(f);

  const std::vector<double> values = in.noise(slab.n * slab.n);
  const DevicePicture<ThisDevice> picture(in.device, values, slab.n);
  found["SpectralTail"] = {picture.spectral_tail()};
  found["TurnToLaboratory"] = picture.turned(0.7);
}

template <class Real>
NamedArrays try_slab(const Slab& slab, const DeviceOptions& options) {
  NamedArrays found;
  const auto afresh = [&](DeviceOptions with, const auto& body) {
    Inputs<Real> inputs(slab, with);
    body(inputs, found);
  };
  if (slab.planes == 1) {
    afresh(options, try_one_plane<Real>);
    return found;
  }
  for (const auto body : {try_field<Real>, try_eighth_order<Real>, try_cells<Real>})
    afresh(options, body);
  for (const std::string way : {"packed", "strided", "fused"}) {
    afresh({options.device, way != "strided", options.chunk_bytes, way == "fused"},
           [&](Inputs<Real>& inputs, NamedArrays& all) { try_along_tau(inputs, way, all); });
  }
  return found;
}

NamedArrays try_grid(const Slab& slab, const DeviceOptions& options, bool single) {
  return single ? try_slab<float>(slab, options) : try_slab<double>(slab, options);
}

const bool trials_provided = provide<GridTrial>(try_grid);

}  // namespace
}  // namespace strobeam::checks
