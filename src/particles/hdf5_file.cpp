#include "particles/hdf5_file.hpp"

#include <hdf5.h>

#include "base/fail.hpp"
#include "io/files.hpp"

namespace strobeam {

/// Owns any of HDF5's identifiers.
class Hdf5File::Handle {
 public:
  explicit Handle(hid_t id) : id_(id) {}
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor)

 private:
  hid_t id_;
};

template <class Status>
Status Hdf5File::checked(Status status, const std::string& object) const {
  if (status >= 0) return status;
  if (mode_ == Mode::create) fail_to_write(path_, "HDF5 failed at " + object);
  refuse("{} is cut short or damaged: {} cannot be read; copy or write it again", path_.string(),
         object);
}

Hdf5File::Hdf5File(std::filesystem::path path, Mode mode) : path_(std::move(path)), mode_(mode) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  file_ = checked(mode == Mode::read
                      ? H5Fopen(path_.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT)
                      : H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT),
                  "its header");
}

Hdf5File::~Hdf5File() {
  H5Fclose(file_);
}

bool Hdf5File::has(const std::string& object) const {
  return Handle(H5Oopen(file_, object.c_str(), H5P_DEFAULT)) >= 0;
}

std::vector<std::string> Hdf5File::children(const std::string& group) const {
  std::vector<std::string> names;
  const Handle opened(H5Gopen2(file_, group.c_str(), H5P_DEFAULT));
  if (opened < 0) return names;
  const auto note = [](hid_t /*group*/, const char* name, const H5L_info_t* /*info*/, void* all) {
    static_cast<std::vector<std::string>*>(all)->emplace_back(name);
    return 0;
  };
  checked(H5Literate(opened, H5_INDEX_NAME, H5_ITER_INC, nullptr, note, &names), group);
  return names;
}

std::optional<double> Hdf5File::number(const std::string& object, const char* attribute) const {
  const Handle opened(H5Aopen_by_name(file_, object.c_str(), attribute, H5P_DEFAULT, H5P_DEFAULT));
  if (opened < 0 || H5Sget_simple_extent_npoints(Handle(H5Aget_space(opened))) != 1)
    return std::nullopt;
  double value = 0;
  checked(H5Aread(opened, H5T_NATIVE_DOUBLE, &value), object + " " + attribute);
  return value;
}

std::optional<std::string> Hdf5File::text(const std::string& object, const char* attribute) const {
  const Handle opened(H5Aopen_by_name(file_, object.c_str(), attribute, H5P_DEFAULT, H5P_DEFAULT));
  if (opened < 0 || H5Sget_simple_extent_npoints(Handle(H5Aget_space(opened))) != 1)
    return std::nullopt;
  const Handle type(H5Aget_type(opened));
  if (H5Tget_class(type) != H5T_STRING) return std::nullopt;
  if (H5Tis_variable_str(type) > 0) {
    char* own = nullptr;
    checked(H5Aread(opened, type, static_cast<void*>(&own)), object + " " + attribute);
    std::string copy = own != nullptr ? own : "";
    H5free_memory(own);
    return copy;
  }
  std::string padded(H5Tget_size(type), '\0');
  checked(H5Aread(opened, type, padded.data()), object + " " + attribute);
  return padded.substr(0, padded.find('\0'));
}

Index Hdf5File::length(const std::string& dataset) const {
  const Handle opened(checked(H5Dopen2(file_, dataset.c_str(), H5P_DEFAULT), dataset));
  return checked(H5Sget_simple_extent_npoints(Handle(H5Dget_space(opened))), dataset);
}

std::vector<double> Hdf5File::values(const std::string& dataset) const {
  std::vector<double> all(length(dataset));
  const Handle opened(H5Dopen2(file_, dataset.c_str(), H5P_DEFAULT));
  checked(H5Dread(opened, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, all.data()), dataset);
  return all;
}

void Hdf5File::add_group(const std::string& group) {
  const Handle made(
      checked(H5Gcreate2(file_, group.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), group));
}

void Hdf5File::add_dataset(const std::string& dataset, std::span<const double> values) {
  const hsize_t size = values.size();
  const Handle space(H5Screate_simple(1, &size, nullptr));
  const Handle made(checked(H5Dcreate2(file_, dataset.c_str(), H5T_NATIVE_DOUBLE, space,
                                       H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
                            dataset));
  checked(H5Dwrite(made, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()), dataset);
}

void Hdf5File::set(const std::string& object, const char* attribute, std::int64_t type,
                   std::optional<Index> length, const void* data) {
  const hsize_t size = length.value_or(0);
  const Handle space(length ? H5Screate_simple(1, &size, nullptr) : H5Screate(H5S_SCALAR));
  const Handle made(checked(H5Acreate_by_name(file_, object.c_str(), attribute, type, space,
                                              H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
                            object));
  checked(H5Awrite(made, type, data), object);
}

void Hdf5File::set(const std::string& object, const char* attribute, const std::string& text) {
  const Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, text.size() + 1);
  set(object, attribute, type, std::nullopt, text.c_str());
}

void Hdf5File::set(const std::string& object, const char* attribute,
                   std::span<const double> numbers, bool scalar) {
  set(object, attribute, H5T_NATIVE_DOUBLE,
      scalar ? std::nullopt : std::optional(std::ssize(numbers)), numbers.data());
}

void Hdf5File::set_count(const std::string& object, const char* attribute, std::int64_t count,
                         bool scalar) {
  set(object, attribute, H5T_NATIVE_INT64, scalar ? std::nullopt : std::optional<Index>(1), &count);
}

void Hdf5File::flush() {
  checked(H5Fflush(file_, H5F_SCOPE_GLOBAL), "its end");
}

}  // namespace strobeam
