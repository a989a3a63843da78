#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "emulator.hpp"
#include "strobeam/strobeam.hpp"

namespace strobeam {
namespace {

class DeviceFailure : public ::testing::TestWithParam<const char*> {
 protected:
  void TearDown() override {
    emulator::fail_from_call(0);
    std::filesystem::remove_all(folder_);
  }

  /// `done` if the calls that failed were only those that tidy up.
  ExitCode run_failing_from(long call) {
    std::filesystem::remove_all(folder_);
    emulator::fail_from_call(call);
    const Case small = Case::from_text(
        std::string("model.epsilon = 0.05\ngrid = {n = 16, n_tau = 4}\ntime.end = 0.01\n") +
        "beam.f0 = 'exp(-r^2 - v^2)'\n" + GetParam());
    try {
      run(small, {.folder = folder_, .backend = "cuda", .threads = 1, .quiet = true});
      return ExitCode::done;
    } catch (const Error& error) {
      return error.code();
    }
  }

  [[nodiscard]] std::string status() const {
    std::ifstream file(folder_ / "summary.json");
    return file ? nlohmann::json::parse(file).at("status").get<std::string>() : "none";
  }

  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("strobeam-failure-" + std::to_string(getpid()));
};

TEST_P(DeviceFailure, AtAnyCallEndsTheRunCleanly) {
  ::testing::internal::CaptureStderr();  // The grid is too coarse, and each run says so.
  long call = 1;
  long summaries = 0;
  for (ExitCode code{}; (code = run_failing_from(call)) != ExitCode::done; ++call) {
    EXPECT_EQ(code, ExitCode::no_resources) << "call " << call;
    EXPECT_TRUE(status() == "failed" || (status() == "none" && summaries == 0)) << "call " << call;
    EXPECT_FALSE(emulator::is_capturing()) << "call " << call;
    if (status() == "failed") ++summaries;
  }
  ::testing::internal::GetCapturedStderr();
  EXPECT_EQ(status(), "complete");
  EXPECT_GT(summaries, 10);
}

INSTANTIATE_TEST_SUITE_P(
    Schemes, DeviceFailure,
    ::testing::Values(
        "solver.scheme = 'lax-wendroff'\noutput.error_estimate = false",
        "solver.scheme = 'splitting'\ntime.steps = 2\noutput.error_estimate = false"));

}  // namespace
}  // namespace strobeam
