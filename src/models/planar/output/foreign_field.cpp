#include "models/planar/output/fields_file.hpp"

#include "base/fail.hpp"
#include "io/netcdf_file.hpp"

namespace strobeam {

ForeignField::ForeignField(const std::filesystem::path& path)
    : file_(path, NetcdfFile::Mode::read), rotating_(file_.has_variable("f_filtered")) {
  if (file_.has_variable("time")) times_ = decoded(file_, "time", file_.read("time"));
}

Sample ForeignField::record(Index index) const {
  const std::string name = rotating_ ? "f_filtered" : "f";
  const std::string first = rotating_ ? "xi1" : "r";
  const std::string second = rotating_ ? "xi2" : "v";
  std::vector<Dimension> shape =
      file_.has_variable(name) ? file_.dimensions(name) : std::vector<Dimension>{};
  const bool has_records = shape.size() == 3 && shape[0].name == "time" && !times_.empty();
  if (has_records) shape.erase(shape.begin());
  const auto is_over = [&](const std::string& down, const std::string& along) {
    return shape.size() == 2 && shape[0].name == down && shape[1].name == along &&
           file_.has_variable(down) && file_.has_variable(along);
  };
  if ((!is_over(first, second) && !is_over(second, first)) || (!has_records && times_.size() > 1))
    refuse(
        "{}: give f_filtered(xi1, xi2) in the rotating frame or f(r, v) in the laboratory, with "
        "both coordinates, and any time as the first dimension",
        file_.path().string());

  Sample sample{
      .frame = rotating_ ? "rotating" : "laboratory",
      .x = decoded(file_, first, file_.read(first)),
      .y = decoded(file_, second, file_.read(second)),
      .f = decoded(file_, name, has_records ? file_.read(name, index, 1) : file_.read(name))};
  if (is_over(first, second)) return sample;
  const std::vector<double> stored = sample.f;
  for (std::size_t k = 0; k < stored.size(); ++k)
    sample.f[k % sample.x.size() * sample.y.size() + k / sample.x.size()] = stored[k];
  return sample;
}

}  // namespace strobeam
