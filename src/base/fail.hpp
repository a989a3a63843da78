#pragma once

#include <fmt/format.h>

#include <utility>

#include "strobeam/error.hpp"

namespace strobeam {

template <class... Args>
[[noreturn]] void fail(ExitCode code, fmt::format_string<Args...> text, Args&&... args) {
  throw Error(code, fmt::format(text, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> text, Args&&... args) {
  fail(ExitCode::bad_input, text, std::forward<Args>(args)...);
}

}  // namespace strobeam
