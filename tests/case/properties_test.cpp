#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "case/case_writer.hpp"
#include "support.hpp"

namespace strobeam {
namespace {

/// Either a clear error, or a case that reads back the same once written.
void check_read(const std::string& bytes) {
  Settings settings;
  const std::string message = testing::error_of([&] { settings = parse_case(bytes, "a.toml"); });
  if (!message.empty()) {
    RC_ASSERT(message.starts_with("a.toml"));
    return;
  }
  RC_ASSERT(case_text(parse_case(case_text(settings), "b.toml")) == case_text(settings));
}

RC_GTEST_PROP(CaseProperties, AnyBytesGiveACaseOrAnError, (const std::vector<char>& bytes)) {
  check_read({bytes.begin(), bytes.end()});
}

RC_GTEST_PROP(CaseProperties, AnyDamageGivesACaseOrAnError, (char replacement)) {
  std::string text = case_text(
      case_of({"model.epsilon=0.01", "time.end=3", "time.dt=0.1", "output.times=[1, 2]"}));
  text[*rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, text.size()))] = replacement;
  check_read(text);
}

RC_GTEST_PROP(CaseProperties, AnyValueGivesACaseOrAnError, ()) {
  const auto index =
      *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, Settings().declared().size()));
  const auto value = *rc::gen::element<std::string>(
      "0", "-1", "16", "1e400", "9223372036854775807", "inf", "true", "''", "'AUTO'", "'2*pi'",
      "'r/0'", "[]", "[1, 'pi']", "[[1]]", "{a = 1}", "1979-05-27", "'a\\b\"c'");
  const Setting& setting = Settings().declared()[index];
  const bool needs_kind =
      setting.alternatives.empty() && excludes(setting, Settings().declaration("beam.f0"));
  check_read(std::string(setting.key) + " = " + value +
             (needs_kind ? "\nbeam.kind = 'hollow'" : ""));
}

RC_GTEST_PROP(CaseProperties, AnyWordsGiveAFormulaOrAnError, ()) {
  const auto word =
      rc::gen::element<std::string>("r", "2", ".", "(", ")", "(r<1)", "*", "^", "-", "<", "?", ":",
                                    ",", "if", " not ", "max(", "²", "d", "“");
  std::string text;
  for (const std::string& one :
       *rc::gen::resize(8, rc::gen::container<std::vector<std::string>>(word)))
    text += one;
  check_read("beam.f0 = '" + text + "'");
}

RC_GTEST_PROP(CaseProperties, NumbersAndPathsReadBackExactly,
              (unsigned numerator, const std::string& name)) {
  std::string path = "/";
  for (const char c : name) path += static_cast<char>((c & 0x7F) | 1);
  const double epsilon = (numerator + 1.0) / 7e9;
  const Settings settings = Settings().set("model.epsilon", epsilon).set("beam.file", path + ".nc");
  const Settings read = parse_case(case_text(settings), "a.toml");
  RC_ASSERT(read.number("model.epsilon") == epsilon);
  RC_ASSERT(read.text("beam.file") == path + ".nc");
}

}  // namespace
}  // namespace strobeam
