// A case is a model, and values for the settings that the model declares.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "base/output.hpp"
#include "case/formula_syntax.hpp"

namespace strobeam {

inline constexpr Index most_steps = 1'000'000'000;
inline constexpr Index most_snapshots = 100'000;
inline constexpr Index most_history_rows = 1'000'000'000;

inline constexpr std::string_view model_key = "model.kind";

/// One entry of a list such as a channel's elements. Its numbers stay formulas until they are used.
struct Item {
  std::string kind;
  std::map<std::string, std::string, std::less<>> formulas;
  std::map<std::string, std::vector<std::string>, std::less<>> lists;  ///< Of formulas.
  std::map<std::string, std::string, std::less<>> texts;
};

using Value = std::variant<double, bool, std::string, std::vector<double>, std::vector<std::string>,
                           std::vector<Item>>;

/// One setting's declaration.
struct Setting {
  struct Number {
    double least;
    double most;
  };
  struct Count {
    Index least;
    Index most;
    bool even = false;
  };
  struct Flag {};
  struct Choice {
    std::vector<std::string> choices;
  };
  struct Expression {
    std::vector<std::string> variables;
  };
  struct Path {};
  struct Name {};
  struct Names {};
  struct Times {};
  struct Numbers {};
  struct Choices {
    std::vector<std::string> choices;
  };
  struct Field {
    enum class Form { number, list, text };
    std::string_view name;
    std::string_view unit;
    Form form = Form::number;
  };
  struct Items {
    std::map<std::string, std::vector<Field>>
        kinds;                  ///< What each may have. Items may have no kind.
    std::vector<Field> common;  ///< What all may have.
    Index most;
  };

  std::string_view key;
  std::variant<Number, Count, Flag, Choice, Expression, Path, Name, Names, Times, Numbers, Choices,
               Items>
      kind;
  std::string_view help;
  std::optional<Value> by_default;
  bool required = false;
  bool free_on_resume = false;              ///< Whether a run may go on with another value.
  std::string_view alternatives;            ///< Settings that share this name replace one another.
  std::vector<std::string_view> rules_out;  ///< Keys that mean nothing beside this one.
  std::string_view symbol;                  ///< The name by which formulas may use its value.
  std::string_view instead_of;              ///< Another model's key, whose job this one does.
  std::string_view unit;  ///< That a number without one is in, as `without_unit` names it.
};

/// With the British spelling that the keys have.
std::string usual_spelling(std::string key);

/// Whether the two are rival ways to say one thing.
bool excludes(const Setting& one, const Setting& other);

struct Settings;

/// What a case and its files know of a model.
struct Schema {
  std::string_view name;  ///< What `model.kind` calls it.
  std::string_view help;
  /// Without `model.kind` and `output.checkpoint_minutes`, which every model is given.
  std::vector<Setting> settings;
  /// The history's variables, of which the first is the clock.
  std::vector<Variable> columns;

  // The rest may be left out.

  /// The columns that `plot` draws; by default all. `compare` also integrates the first one's
  /// error.
  std::vector<std::string> plotted;
  /// Refuses settings that do not agree. It must be quick, since a scan calls it for every case.
  void (*check)(const Settings&) = nullptr;
  std::string more_help;
  std::vector<std::string> own_files;  ///< That its runs may write besides those of every run.
  struct LeftOut {
    std::vector<std::string_view> words;  ///< That a key or a kind for it may hold.
    std::string_view advice;
  };
  /// What users may ask for, and the model does not have.
  std::vector<LeftOut> left_out;

  void refuse_if_left_out(std::string_view typed, std::string_view where) const;
};

/// The models enter themselves here as the program starts. The default comes first.
std::vector<const Schema*>& all_schemas();

struct Settings {
  /// The defaults of the default model.
  Settings();
  explicit Settings(const Schema& of) : model(&of) {}

  const Schema* model;
  std::map<std::string, Value, std::less<>> values;  ///< Without the defaults.
  /// By key, the formulas of each constant and of each number that uses a constant or a symbol.
  std::map<std::string, std::vector<std::string>, std::less<>> formulas;
  Constants constants;                      ///< Their values by name.
  std::set<std::string> changed_constants;  ///< Names that were set after the case was read.

  std::string source = "the case";                          ///< The file's name, for messages.
  std::filesystem::path directory;                          ///< That paths are relative to.
  std::map<std::string, std::string, std::less<>> origins;  ///< Where each given key was given.

  [[nodiscard]] std::span<const Setting> declared() const;
  /// Throws, with a suggestion, for a key that the model does not have.
  [[nodiscard]] const Setting& declaration(std::string_view key,
                                           std::string_view origin = "") const;

  /// The value in force, or null.
  [[nodiscard]] const Value* find(std::string_view key) const;
  [[nodiscard]] bool has(std::string_view key) const { return find(key) != nullptr; }
  /// Whether the user gave it, rather than a default or the plan.
  [[nodiscard]] bool given(std::string_view key) const { return origins.contains(key); }

  // A setting without a value reads as zero, false or empty.
  [[nodiscard]] double number(std::string_view key) const { return get<double>(key); }
  [[nodiscard]] Index count(std::string_view key) const { return static_cast<Index>(number(key)); }
  [[nodiscard]] bool flag(std::string_view key) const { return get<bool>(key); }
  [[nodiscard]] std::string text(std::string_view key) const { return get<std::string>(key); }
  template <class T>
  [[nodiscard]] T get(std::string_view key) const {
    const Value* value = find(key);
    return value != nullptr ? std::get<T>(*value) : T{};
  }

  /// For a value that the program has chosen: it is not checked, and replaces any formula.
  Settings& set(std::string_view key, Value value);
  /// Goes back to the default, if there is one.
  Settings& unset(std::string_view key);

  /// The constants, and the settings that have a symbol.
  [[nodiscard]] Constants names() const;
  /// The start of a message about a key, such as "case.toml:3: time.end".
  [[nodiscard]] std::string where(std::string_view key) const;
};

[[noreturn]] void refuse_missing(const Settings& settings, std::string_view key);

}  // namespace strobeam
