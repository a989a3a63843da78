// Every model. The build includes each folder's `model.hpp` here, so a new one needs its line in
// the list and nothing else.
#include "every_model.hpp"

namespace strobeam {

const bool models_are_listed = list_models({
    planar::model(),
    transverse::model(),
    channel::model(),
    magnetised::model(),
});

}  // namespace strobeam
