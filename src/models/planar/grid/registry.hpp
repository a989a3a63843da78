// Every scheme on the grid. The build includes each header of `schemes` here, so a new one needs
// its line in the list and nothing else.
#pragma once

#include "every_scheme.hpp"

namespace strobeam {

template <class... All>
struct Registry {};

using Schemes = Registry<  //
    MicroMacro,            //
    LaxWendroff,           //
    Splitting,             //
    LinearAveraged<1>,     //
    Averaged<1>,           //
    LinearAveraged<2>,     //
    Averaged<2>,           //
    Exact,                 //
    HighOrder,             //
    Spectral>;

}  // namespace strobeam
