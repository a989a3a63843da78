#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>

#include "strobeam/strobeam.hpp"
#include "support.hpp"

namespace strobeam {
namespace {

constexpr const char* small_case = "[model]\nepsilon = 0.05\n[grid]\nn = 32\n[time]\nend = 0.1\n";

class Api : public ::testing::Test {
 protected:
  void SetUp() override { std::filesystem::create_directories(folder_); }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("strobeam-api-" + std::to_string(getpid()));
};

TEST_F(Api, AFileATextAndSettersGiveTheSameCase) {
  std::ofstream(folder_ / "a.toml") << small_case;
  const std::string text =
      Case().set("model.epsilon", 0.05).set("grid.n", 32).set("time.end", "1/10").text();
  EXPECT_EQ(Case::from_text(small_case).text(), text);
  EXPECT_EQ(Case::from_file(folder_ / "a.toml").text(), text);
  EXPECT_EQ(Case::from_text(text).text(), text);
}

TEST_F(Api, ABeamFileIsRelativeToItsCaseFile) {
  std::ofstream(folder_ / "a.toml") << "beam.file = 'b.nc'";
  EXPECT_NE(Case::from_file(folder_ / "a.toml").text().find((folder_ / "b.nc").string()),
            std::string::npos);
}

TEST_F(Api, ErrorsNameTheirPlace) {
  EXPECT_TRUE(
      testing::error_of([] { Case::from_text("\ngrid.n = 3"); }).starts_with("the case:2: grid.n"));
  EXPECT_NE(testing::error_of([&] { Case::from_file(folder_ / "none.toml"); }).find("none.toml"),
            std::string::npos);
}

TEST_F(Api, ARunIsReadBack) {
  const Summary summary =
      run(Case::from_text(small_case), {.folder = folder_, .backend = "cpu", .quiet = true});
  EXPECT_EQ(summary.status, "complete");
  EXPECT_EQ(snapshot_times(folder_), (std::vector{0.0, 0.1}));
  EXPECT_NEAR(read_snapshot(folder_, 0).f[16 * 32 + 16], 3.568248, 1e-6);
  EXPECT_EQ(read_snapshot(folder_).time, 0.1);
}

TEST_F(Api, ASampleOfTheWholeBoxIsTheSnapshot) {
  const Summary summary = run(Case::from_text(small_case).set("solver.scheme", "flow"),
                              {.folder = folder_, .backend = "cpu", .quiet = true});
  const Sample drawn = sample(folder_, {.frame = "laboratory"});
  EXPECT_FALSE(drawn.interpolated);
  EXPECT_EQ(drawn.error_estimate, summary.error_estimate);
  EXPECT_LT(testing::largest_difference(drawn.f, read_snapshot(folder_).f), 1e-13);
}

}  // namespace
}  // namespace strobeam
