// What particle files need beyond HDF5's C++ interface. Objects are named by their paths.
#pragma once

#include <H5Cpp.h>

#include <optional>
#include <string>
#include <vector>

namespace strobeam {

class Hdf5Reader : public H5::H5File {
 public:
  explicit Hdf5Reader(const std::string& path) : H5File(path, H5F_ACC_RDONLY) {}

  /// Unlike `nameExists`, it takes a path of which any part may be missing.
  [[nodiscard]] bool has(const std::string& object) const {
    return H5Oexists_by_name(getId(), object.c_str(), H5P_DEFAULT) > 0;
  }

  /// None for a dataset.
  [[nodiscard]] std::vector<std::string> children(const std::string& path) const {
    if (!has(path) || childObjType(path) != H5O_TYPE_GROUP) return {};
    const H5::Group group = openGroup(path);
    std::vector<std::string> names(group.getNumObjs());
    for (std::size_t k = 0; k < names.size(); ++k) names[k] = group.getObjnameByIdx(k);
    return names;
  }

  [[nodiscard]] std::optional<double> number(const std::string& object, const char* name) const {
    const auto found = single_attribute(object, name);
    if (!found) return std::nullopt;
    double value = 0;
    found->read(H5::PredType::NATIVE_DOUBLE, &value);
    return value;
  }

  [[nodiscard]] std::optional<std::string> text(const std::string& object, const char* name) const {
    const auto found = single_attribute(object, name);
    if (!found || found->getTypeClass() != H5T_STRING) return std::nullopt;
    std::string value;
    found->read(found->getStrType(), value);
    return value;
  }

  [[nodiscard]] hssize_t length(const std::string& dataset) const {
    return openDataSet(dataset).getSpace().getSimpleExtentNpoints();
  }

  [[nodiscard]] std::vector<double> values(const std::string& dataset) const {
    std::vector<double> all(length(dataset));
    openDataSet(dataset).read(all.data(), H5::PredType::NATIVE_DOUBLE);
    return all;
  }

 private:
  [[nodiscard]] std::optional<H5::Attribute> single_attribute(const std::string& object,
                                                              const char* name) const {
    if (H5Aexists_by_name(getId(), object.c_str(), name, H5P_DEFAULT) <= 0) return std::nullopt;
    const H5::Attribute found = childObjType(object) == H5O_TYPE_GROUP
                                    ? openGroup(object).openAttribute(name)
                                    : openDataSet(object).openAttribute(name);
    return found.getSpace().getSimpleExtentNpoints() == 1 ? std::optional(found) : std::nullopt;
  }
};

}  // namespace strobeam
