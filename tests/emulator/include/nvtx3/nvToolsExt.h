#pragma once

// NOLINTBEGIN: these names are NVTX's. No profiler listens here.
inline void nvtxRangePushA(const char*) {}
inline void nvtxRangePop() {}
// NOLINTEND
