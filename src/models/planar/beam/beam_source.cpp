#include "models/planar/beam/beam_source.hpp"

#include "case/case_reader.hpp"
#include "case/formula.hpp"
#include "models/planar/beam/beam_file.hpp"
#include "io/checksum.hpp"
#include "models/planar/beam/beam_kinds.hpp"
#include "core/fail.hpp"

namespace strobeam {
namespace {

std::string checksum_of(const SampledBeam& beam) {
  std::string text;
  for (const std::vector<double>* values : {&beam.r, &beam.v, &beam.f}) {
    text += fmt::format("{:08x}", checksum(0, std::as_bytes(std::span(*values))));
  }
  return text;
}

void describe_record(const BeamFile& file, Remarks& remarks) {
  if (!file.record) return;
  remarks.notes.push_back(
      file.time ? fmt::format("beam.file: taking its last record, at t = {:g}", *file.time)
                : fmt::format("beam.file: taking its last record, number {}", *file.record));
  if (file.case_text.empty() || !file.time) return;
  const double end = parse_case(file.case_text, "its case").end;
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
  if (settings.beam_kind.empty())
    return Formula(settings.f0, {"r", "v"}, settings.where("beam.f0"), settings.names());
  BeamSize size;
  if (settings.beam_mass > 0) size.mass = settings.beam_mass;
  if (settings.beam_emittance > 0) {
    size.set_twiss(settings.beam_emittance, settings.beam_beta, settings.beam_alpha);
  } else if (settings.beam_r_rms > 0) {
    size = {size.mass, settings.beam_r_rms, settings.beam_v_rms, 0};
  }
  return beam_of_kind(settings.beam_kind, size);
}

void load_beam(const Settings& settings, Problem& problem, Remarks& remarks) {
  if (settings.beam_file.empty()) {
    problem.beam = beam_formula(settings);
    return;
  }
  try {
    BeamFile file = read_beam(settings.beam_file, {settings.beam_variable, settings.beam_r_axis});
    if (file.variable != "f" || file.r_axis != "r" || file.v_axis != "v") {
      remarks.notes.push_back(
          fmt::format(R"(beam.file: taking "{}" for f, "{}" for r and "{}" for v)", file.variable,
                      file.r_axis, file.v_axis));
    }
    describe_record(file, remarks);
    describe_mesh(file.samples, remarks);
    problem.beam_checksum = checksum_of(file.samples);
    if (problem.flow.tolerance > 0)
      problem.beam_samples = std::make_shared<const SampledBeam>(file.samples);
    problem.beam = interpolated(std::move(file.samples));
  } catch (const Error& error) {
    refuse("{}: {}", settings.where("beam.file"), error.what());
  }
}

}  // namespace strobeam
