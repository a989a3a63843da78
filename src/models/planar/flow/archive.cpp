#include "models/planar/flow/archive.hpp"

#include "leaps/words.hpp"

namespace strobeam::flow {
namespace {

enum class Kind { beam = 1, link = 2, snapshot = 3 };

/// An entry starts with its kind, the address of the entry before it in time, and its length.
constexpr Index entry_header = 3;
constexpr Index no_entry = -1;

}  // namespace

MapWords archive_snapshot(std::deque<Link>& links, Link branch, Outline outline,
                          const SampledBeam* beam, Index& written) {
  MapWords added;
  Index parent = no_entry;
  const auto add = [&](Kind kind, auto&... values) {
    WordWriter body;
    body(values...);
    const Index address = written + std::ssize(added.words);
    added.words.insert(added.words.end(), {static_cast<double>(kind), static_cast<double>(parent),
                                           static_cast<double>(body.words.size())});
    added.words.insert(added.words.end(), body.words.begin(), body.words.end());
    return address;
  };
  if (beam != nullptr) {
    if (written == 0) add(Kind::beam, beam->r, beam->v, beam->f);
    parent = 0;
  }
  for (Link& link : links) {
    if (link.address == no_entry) link.address = add(Kind::link, link);
    parent = link.address;
  }
  if (!branch.kicks.empty()) parent = add(Kind::link, branch);
  added.entry = add(Kind::snapshot, outline.reach, outline.first_reach);
  added.words.resize(round_up(std::ssize(added.words), MapWords::block));
  written += std::ssize(added.words);
  return added;
}

Picture StoredPicture::picture() const {
  Picture made{{}, outline};
  for (const Link& link : links) made.chain.push_back(&link);
  return made;
}

StoredPicture read_snapshot(const std::function<std::vector<double>(Index, Index)>& words,
                            Index entry) {
  StoredPicture stored;
  while (entry != no_entry) {
    const auto header = words(entry, entry_header);
    const auto body = words(entry + entry_header, static_cast<Index>(header[2]));
    WordReader read(body);
    const auto kind = static_cast<Kind>(header[0]);
    if (kind == Kind::snapshot) read(stored.outline.reach, stored.outline.first_reach);
    if (kind == Kind::link) read(stored.links.emplace_front());
    if (kind == Kind::beam) {
      SampledBeam& beam = stored.beam.emplace();
      read(beam.r, beam.v, beam.f);
    }
    if (!(header[1] < static_cast<double>(entry)))
      refuse("the stored maps run in a circle, so their file is damaged; restore a copy");
    entry = static_cast<Index>(header[1]);
  }
  return stored;
}

}  // namespace strobeam::flow
