// The public C++ API as the module strobeam._core, which the Python package wraps.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <omp.h>

#include <exception>

#include "analysis/stored_runs.hpp"
#include "base/library_lock.hpp"
#include "case/case_writer.hpp"
#include "io/netcdf_file.hpp"
#include "io/table_file.hpp"
#include "strobeam/strobeam.hpp"

namespace nb = nanobind;

namespace {

/// Paths and formulas need not be valid UTF-8.
nb::object as_text(const std::string& bytes) {
  return nb::steal(PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "replace"));
}

/// Runs `body` without the GIL. OpenMP's threads are then ended, since the child of a later fork
/// would wait for them for ever.
template <class Body>
auto natively(const Body& body) {
  struct EndThreads {
    ~EndThreads() { omp_pause_resource_all(omp_pause_soft); }
  };
  const nb::gil_scoped_release release;
  const EndThreads afterwards;
  return body();
}

/// Calls back into Python. An exception there, Ctrl-C's among them, stops the work, and is raised
/// once that has ended.
class Callbacks {
 public:
  template <class Body>
  void call(const Body& body) {
    const nb::gil_scoped_acquire acquire;
    try {
      body();
    } catch (const nb::python_error&) {
      if (!pending_) pending_ = std::current_exception();
    }
  }

  bool should_stop(nb::handle check) {
    call([&] { check(); });  // Any Python code runs the handlers of signals.
    return static_cast<bool>(pending_);
  }

  void raise_pending() const {
    if (pending_) std::rethrow_exception(pending_);
  }

 private:
  std::exception_ptr pending_;
};

std::string run(const strobeam::Case& description, strobeam::RunOptions options,
                nb::handle listener, nb::handle check) {
  Callbacks python;
  options.on_note = [&](const std::string& text) {
    python.call([&] { listener.attr("note")(as_text(text)); });
  };
  options.on_warning = [&](const std::string& text) {
    python.call([&] { listener.attr("warn")(as_text(text)); });
  };
  options.on_progress = [&](double time, double end) {
    python.call([&] { listener.attr("progress")(time, end); });
  };
  options.should_stop = [&] { return python.should_stop(check); };
  std::string status = natively([&] { return strobeam::run(description, options).status; });
  python.raise_pending();
  return status;
}

strobeam::DrawnSample sample(const std::filesystem::path& folder, strobeam::SampleOptions options,
                             nb::handle check) {
  Callbacks python;
  options.should_stop = [&] { return python.should_stop(check); };
  try {
    return natively([&] { return strobeam::draw_sample(folder, options); });
  } catch (const strobeam::Error&) {
    python.raise_pending();
    throw;
  }
}

/// The stored case, without what a resumed run may change.
nb::object lasting_settings(const std::filesystem::path& folder) {
  return as_text(natively([&] {
    strobeam::Settings settings = strobeam::case_of_results(folder);
    settings.formulas.clear();
    for (const strobeam::Setting& setting : settings.declared()) {
      if (setting.free_on_resume) settings.unset(setting.key);
    }
    return strobeam::case_text(settings);
  }));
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
  using strobeam::DrawnSample;
  using strobeam::RunOptions;
  using strobeam::Sample;
  using strobeam::SampleOptions;
  using strobeam::Variable;
  constexpr nb::call_guard<nb::gil_scoped_release> without_gil;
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

  nb::class_<SampleOptions>(module, "SampleOptions")
      .def(nb::init<>())
      .def_rw("time", &SampleOptions::time)
      .def_rw("window", &SampleOptions::window)
      .def_rw("n", &SampleOptions::n)
      .def_rw("frame", &SampleOptions::frame)
      .def_rw("plane", &SampleOptions::plane)
      .def_rw("at", &SampleOptions::at)
      .def_rw("backend", &SampleOptions::backend)
      .def_rw("device", &SampleOptions::device);

  nb::class_<Sample>(module, "Sample")
      .def_ro("time", &Sample::time)
      .def_ro("error_estimate", &Sample::error_estimate)
      .def_prop_ro("x", array_of(&Sample::x))
      .def_prop_ro("y", array_of(&Sample::y))
      .def_prop_ro("f", array_of(&Sample::f));

  nb::class_<Variable>(module, "Variable")
      .def_ro("name", &Variable::name)
      .def_ro("meaning", &Variable::meaning)
      .def_ro("units", &Variable::units);

  nb::class_<DrawnSample>(module, "DrawnSample")
      .def_ro("sample", &DrawnSample::sample)
      .def_ro("field", &DrawnSample::field)
      .def_ro("axes", &DrawnSample::axes)
      .def_ro("clock", &DrawnSample::clock)
      .def_ro("estimate", &DrawnSample::estimate)
      .def_ro("source", &DrawnSample::source)
      .def_ro("note", &DrawnSample::note);

  module.def("run", run);
  module.def("sample", sample);
  module.def("seconds_in", strobeam::seconds_in);
  module.def("check_results", strobeam::check_results, without_gil);
  module.def(
      "check_whole",
      [](const std::filesystem::path& path) { strobeam::check_classic_length(path); }, without_gil);
  module.def("lasting_settings", lasting_settings);
  module.def("lock_libraries", [] { strobeam::LibraryLock::get().lock(); }, without_gil);
  module.def("unlock_libraries", [] { strobeam::LibraryLock::get().unlock(); });
}
