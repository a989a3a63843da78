// The flow scheme stores everything as one list of doubles, which hold its counts exactly.
#pragma once

#include <bit>
#include <span>
#include <type_traits>
#include <vector>

#include "base/fail.hpp"
#include "models/planar/output/history_row.hpp"

namespace strobeam::flow {

template <class T>
concept is_plain_doubles = std::same_as<T, Moments> || std::same_as<T, HistoryRow>;
template <class T>
using DoublesOf = std::array<double, sizeof(T) / sizeof(double)>;

/// A type lists its members once, in a function `fields(archive)` that serves both directions.
class WordWriter {
 public:
  template <class... Values>
  void operator()(Values&... values) {
    (put(values), ...);
  }

  std::vector<double> words;

 private:
  template <class T>
  void put(T& value) {
    if constexpr (std::is_arithmetic_v<T>) {
      words.push_back(static_cast<double>(value));
    } else if constexpr (is_plain_doubles<T>) {
      const auto values = std::bit_cast<DoublesOf<T>>(value);
      words.insert(words.end(), values.begin(), values.end());
    } else if constexpr (requires { value.begin(); }) {
      words.push_back(static_cast<double>(value.size()));
      for (auto& item : value) put(item);
    } else {
      fields(*this, value);
    }
  }
};

class WordReader {
 public:
  explicit WordReader(std::span<const double> words) : words_(words) {}

  template <class... Values>
  void operator()(Values&... values) {
    (get(values), ...);
  }

 private:
  double next() {
    if (words_.empty())
      refuse("the stored flow ends too soon, so its file is damaged; restore a copy");
    const double word = words_.front();
    words_ = words_.subspan(1);
    return word;
  }

  template <class T>
  void get(T& value) {
    if constexpr (std::is_arithmetic_v<T>) {
      value = static_cast<T>(next());
    } else if constexpr (is_plain_doubles<T>) {
      DoublesOf<T> values{};
      for (double& one : values) one = next();
      value = std::bit_cast<T>(values);
    } else if constexpr (requires { value.begin(); }) {
      value.clear();
      for (double count = next(); count > 0; --count) get(value.emplace_back());
    } else {
      fields(*this, value);
    }
  }

  std::span<const double> words_;
};

}  // namespace strobeam::flow
