#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace strobeam {

using Json = nlohmann::ordered_json;

/// A path need not be valid UTF-8, and must not stop a file from being written.
inline std::string json_text(const Json& value) {
  return value.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace strobeam
