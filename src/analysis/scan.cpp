#include "analysis/scan.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "analysis/study.hpp"
#include "case/case_writer.hpp"
#include "io/json.hpp"
#include "io/run_folder.hpp"
#include "io/table_file.hpp"
#include "run/placement.hpp"
#include "run/run_case.hpp"

namespace strobeam {
namespace {

/// One rank working alone, but on its own GPU and its share of the cores.
class LoneRank final : public Ranks {
 public:
  explicit LoneRank(const Ranks& job) : job_(job) {}

  [[nodiscard]] int rank_on_node() const override { return job_.rank_on_node(); }
  [[nodiscard]] int size_on_node() const override { return job_.size_on_node(); }
  [[nodiscard]] int sharing_cores() const override { return job_.sharing_cores(); }

 private:
  const Ranks& job_;
};

void run_row(ScanRow& row, const Study& study, const Ranks& ranks) {
  if (study.must_stop()) return;
  try {
    const RunOptions options = study.options_for(row.variant.name);
    const Summary summary = run_case(row.variant.settings, options, LoneRank(ranks));
    row.status = summary.status;
    row.error_estimate = summary.error_estimate;
    row.warnings = fmt::format("{}", fmt::join(summary.warnings, " | "));
    if (row.status != "complete") return;
    row.final = final_row(options.folder / history_name, row.variant.settings.model->columns);
    row.code = ExitCode::done;
  } catch (const std::exception&) {
    const Error error = current_error();
    row = {row.variant, "failed", error.code(), error.what(), {}};
  }
}

void share(ScanRow& row, int owner, const Ranks& ranks) {
  std::string text = json_text(
      {row.status, row.code, row.error, row.final, row.error_estimate.value_or(NAN), row.warnings});
  ranks.broadcast(text, owner);
  const Json shared = Json::parse(text);
  row = {row.variant, shared[0], shared[1], shared[2], {}, {}, shared[5]};
  if (!shared[4].is_null()) row.error_estimate = shared[4].get<double>();
  for (const Json& value : shared[3])  // JSON writes NaN as null.
    row.final.push_back(value.is_null() ? NAN : value.get<double>());
}

}  // namespace

std::vector<ScanRow> run_scan(const Settings& base, const std::vector<std::string>& variations,
                              const RunOptions& options, const Ranks& ranks) {
  const Study study(options);
  std::vector<ScanRow> rows;
  ranks.with_shared_errors([&] {
    for (Variant& variant : expand_variations(base, variations))
      rows.push_back({std::move(variant)});
  });
  require_same_on_all(ranks, fmt::format("{}{}", case_text(base), fmt::join(variations, "\n")),
                      "cases");
  require_same_on_all(ranks, options.folder.string(), "folders");
  place(options, ranks);  // A missing GPU is one error, not one for each case.
  std::optional<OutputFolder> folder;
  std::vector<ScanRow> earlier;
  ranks.on_root([&] {
    folder.emplace(options.folder, scan_table_names());
    folder->check_writable(options.overwrite || options.resume);
    if (options.resume) earlier = read_scan_table(options.folder);
    folder->claim(options.overwrite);
    write_scan_table(options.folder, base, merged_rows(base, earlier, rows));
  });

  Reporter reporter(true, options.quiet);
  for (std::size_t k = ranks.rank(); k < rows.size(); k += ranks.size()) {
    ScanRow& row = rows[k];
    run_row(row, study, ranks);
    const std::string line =
        fmt::format("[{}/{}] {}: {}", k + 1, rows.size(), row.variant.name, row.status);
    if (row.error.empty()) {
      reporter.note(line);
    } else {
      reporter.warn(line + ": " + row.error);
    }
  }
  for (std::size_t k = 0; k < rows.size(); ++k)
    share(rows[k], static_cast<int>(k % ranks.size()), ranks);
  ranks.on_root([&] { write_scan_table(options.folder, base, merged_rows(base, earlier, rows)); });
  return rows;
}

ExitCode exit_code_of(const std::vector<ScanRow>& rows) {
  const auto [best, worst] = std::ranges::minmax_element(rows, {}, &ScanRow::code);
  const bool some_ran = worst->code == ExitCode::bad_input && best->code == ExitCode::done;
  return some_ran ? ExitCode::partly_refused : worst->code;
}

}  // namespace strobeam
