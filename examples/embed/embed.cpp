// Runs a small case, and prints the charge density on the axis.
#include <iostream>
#include <strobeam/strobeam.hpp>

int main() {
  try {
    strobeam::Case beam;
    beam.set("model.epsilon", 0.01).set("time.end", "pi/4").set("solver.scheme", "auto");

    strobeam::RunOptions options;
    options.folder = "results/embed";
    options.resume = true;
    const strobeam::Summary summary = strobeam::run(beam, options);

    const strobeam::Snapshot last = strobeam::read_snapshot(options.folder);
    std::cout << summary.scheme << ": rho(0) = " << last.rho[last.axis.size() / 2]
              << " at t = " << last.time << '\n';
  } catch (const strobeam::Error& error) {
    std::cerr << error.what() << '\n';
    return static_cast<int>(error.code());
  }
}
