// The lattice of each period: the design, with the errors that were drawn for it.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "lattice/lattice.hpp"

namespace strobeam::lattice {

std::vector<Setting> error_settings();

class Beamline {
 public:
  /// Without errors.
  explicit Beamline(std::vector<Element> design) : design_(std::move(design)) {}
  Beamline(std::vector<Element> design, const Settings& settings);

  [[nodiscard]] const std::vector<Element>& design() const { return design_; }
  /// Whether each period has errors or energies of its own.
  [[nodiscard]] bool varies() const { return draws_anew_ || accelerates(); }
  [[nodiscard]] bool accelerates() const;
  /// With its errors, but at the first energy throughout, as the design is.
  [[nodiscard]] std::vector<Element> at_first_energy(Index period) const;
  /// With the energies that the cavities give. Refuses those that stop the reference particle.
  [[nodiscard]] std::vector<Element> elements(Index period) const;
  [[nodiscard]] std::shared_ptr<const Lattice> lattice(Index period) const;

 private:
  struct Errors {
    std::vector<std::size_t> elements;
    std::array<double, 4> rms;  ///< Of the offsets in x and y, the tilt and the strength.
  };

  std::vector<Element> design_;
  std::vector<Errors> errors_;
  std::uint32_t seed_ = 0;
  bool draws_anew_ = false;
  mutable std::map<Index, std::shared_ptr<const Lattice>> latest_;
};

}  // namespace strobeam::lattice
