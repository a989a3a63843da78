#include "models/planar/beam/beam_source.hpp"

#include "base/fail.hpp"
#include "case/case_reader.hpp"
#include "case/formula.hpp"

namespace strobeam {
namespace {

void describe_record(const BeamFile& file, Remarks& remarks) {
  if (!file.record) return;
  remarks.notes.push_back(
      file.time ? fmt::format("beam.file: taking its last record, at t = {:g}", *file.time)
                : fmt::format("beam.file: taking its last record, number {}", *file.record));
  if (file.case_text.empty() || !file.time) return;
  const double end = parse_case(file.case_text, "its case").number("time.end");
  if (*file.time >= end * (1 - 1e-12)) return;
  remarks.warnings.push_back(
      {"unfinished",
       fmt::format("beam.file is from an unfinished run, so the beam is that at t = {:g} rather "
                   "than at its end, t = {:g}; finish that run with --resume first",
                   *file.time, end)});
}

void describe_mesh(const SampledBeam& beam, Remarks& remarks) {
  if (beam.is_half_plane()) {
    const std::string done = fmt::format(
        "beam.file covers r from {:g} to {:g} only, so it is completed by f(-r, -v) = f(r, v)",
        beam.r.front(), beam.r.back());
    if (beam.meets_axis()) {
      remarks.notes.push_back(done);
    } else {
      remarks.warnings.push_back(
          {"half", done + "; if the beam lies on one side only, save it with both signs of r"});
    }
  }
  if (const double share = beam.edge_share(); share > 1e-4) {
    remarks.warnings.push_back(
        {"mesh", fmt::format("the mesh of beam.file cuts off the beam at {:.2g} of its peak, and "
                             "it is taken as zero beyond; save it on a wider mesh",
                             share)});
  }
}

}  // namespace

Beam beam_formula(const Settings& settings) {
  if (!settings.has("beam.kind"))
    return Formula(settings.text("beam.f0"), {"r", "v"}, settings.where("beam.f0"),
                   settings.names());
  BeamSize size;
  if (settings.has("beam.mass")) size.mass = settings.number("beam.mass");
  if (settings.has("beam.emittance")) {
    size.set_twiss(settings.number("beam.emittance"), settings.number("beam.beta"),
                   settings.number("beam.alpha"));
  } else if (settings.has("beam.r_rms")) {
    size = {size.mass, settings.number("beam.r_rms"), settings.number("beam.v_rms"), 0};
  }
  return beam_of_kind(settings.text("beam.kind"), size);
}

void refuse_other_beam(const Settings& settings) {
  refuse(
      "{}: {} does not hold the beam that the run began with; give that file to resume, or start "
      "again with --overwrite or another -o",
      settings.where("beam.file"), settings.text("beam.file"));
}

void take_samples(SampledBeam samples, Physics& physics) {
  physics.beam_checksum = checksum_of(samples);
  physics.beam_samples = std::make_shared<const SampledBeam>(samples);
  physics.beam = InterpolatedBeam(std::move(samples));
}

void load_beam(const Settings& settings, Physics& physics, Remarks& remarks) {
  if (!settings.has("beam.file")) {
    physics.beam = beam_formula(settings);
    return;
  }
  try {
    BeamFile file = read_beam(settings.text("beam.file"),
                              {settings.text("beam.variable"), settings.text("beam.r_axis")});
    if (file.variable != "f" || file.r_axis != "r" || file.v_axis != "v") {
      remarks.notes.push_back(
          fmt::format(R"(beam.file: taking "{}" for f, "{}" for r and "{}" for v)", file.variable,
                      file.r_axis, file.v_axis));
    }
    describe_record(file, remarks);
    describe_mesh(file.samples, remarks);
    take_samples(std::move(file.samples), physics);
  } catch (const Error& error) {
    refuse("{}: {}", settings.where("beam.file"), error.what());
  }
}

}  // namespace strobeam
