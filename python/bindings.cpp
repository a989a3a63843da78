// The public C++ API as the module strobeam._core, which the Python package wraps.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include <exception>
#include <mutex>

#include "strobeam/strobeam.hpp"

namespace nb = nanobind;

namespace {

/// Paths and formulas need not be valid UTF-8.
nb::object as_text(const std::string& bytes) {
  return nb::steal(PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "replace"));
}

/// Runs `body` without the GIL. The libraries underneath take one caller at a time.
template <class Body>
auto alone(const Body& body) {
  static std::recursive_mutex turn;
  const nb::gil_scoped_release release;
  const std::scoped_lock lock(turn);
  return body();
}

/// An exception in a callback, Ctrl-C's among them, stops the run with a checkpoint, and is then
/// raised.
std::string run(const strobeam::Case& description, strobeam::RunOptions options,
                nb::handle listener) {
  std::exception_ptr pending;
  const auto call = [&](const auto& body) {
    const nb::gil_scoped_acquire acquire;
    try {
      body();
    } catch (const nb::python_error&) {
      if (!pending) pending = std::current_exception();
    }
  };
  options.on_note = [&](const std::string& text) {
    call([&] { listener.attr("note")(as_text(text)); });
  };
  options.on_warning = [&](const std::string& text) {
    call([&] { listener.attr("warn")(as_text(text)); });
  };
  options.on_progress = [&](double time, double end) {
    call([&] { listener.attr("progress")(time, end); });
  };
  options.should_stop = [&] {
    call([] {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
    });
    return static_cast<bool>(pending);
  };
  std::string status = alone([&] { return strobeam::run(description, options).status; });
  if (pending) std::rethrow_exception(pending);
  return status;
}

auto array_of(std::vector<double> strobeam::Sample::* member) {
  return [member](strobeam::Sample& sample) {
    return nb::ndarray<nb::numpy, double>((sample.*member).data(), {(sample.*member).size()});
  };
}

void translate_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const strobeam::Error& error) {
    const nb::object raised =
        nb::module_::import_("strobeam.errors")
            .attr("error_for")(static_cast<int>(error.code()), as_text(error.what()));
    PyErr_SetObject(raised.type().ptr(), raised.ptr());
  }
}

}  // namespace

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param): the macro's own.
  using strobeam::Case;
  using strobeam::RunOptions;
  using strobeam::Sample;
  using strobeam::SampleOptions;
  using Path = std::filesystem::path;
  nb::register_exception_translator(translate_error);

  nb::class_<Case>(module, "Case")
      .def_static("from_file", &Case::from_file)
      .def_static("from_text", &Case::from_text)
      .def("set", [](Case& self, const std::string& key, const std::string& value) {
        self.set(key, value);
      });

  nb::class_<RunOptions>(module, "RunOptions")
      .def(nb::init<>())
      .def_rw("folder", &RunOptions::folder)
      .def_rw("backend", &RunOptions::backend)
      .def_rw("device", &RunOptions::device)
      .def_rw("threads", &RunOptions::threads)
      .def_rw("overwrite", &RunOptions::overwrite)
      .def_rw("resume", &RunOptions::resume)
      .def_rw("wall_seconds", &RunOptions::wall_seconds)
      .def_rw("quiet", &RunOptions::quiet);

  nb::class_<Sample>(module, "Sample")
      .def_ro("time", &Sample::time)
      .def_ro("interpolated", &Sample::interpolated)
      .def_ro("error_estimate", &Sample::error_estimate)
      .def_prop_ro("x", array_of(&Sample::x))
      .def_prop_ro("y", array_of(&Sample::y))
      .def_prop_ro("f", array_of(&Sample::f));

  module.def("run", run);
  module.def("seconds_in", strobeam::seconds_in);
  module.def("check_results",
             [](const Path& folder) { alone([&] { strobeam::check_results(folder); }); });
  module.def(
      "sample",
      [](const Path& folder, std::optional<double> time,
         std::optional<std::array<double, 4>> window, std::int64_t n, const std::string& frame) {
        return alone(
            [&] { return strobeam::sample(folder, SampleOptions{time, window, n, frame}); });
      },
      nb::arg("folder"), nb::arg("time").none(), nb::arg("window").none(), nb::arg("n"),
      nb::arg("frame"));
}
