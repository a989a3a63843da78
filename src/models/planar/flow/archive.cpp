#include "models/planar/flow/archive.hpp"

#include "models/planar/flow/link_words.hpp"

namespace strobeam::flow {
namespace {

/// An entry starts with its kind, the address of the entry before it in time, and its length.
constexpr Index entry_header = 3;
constexpr Index no_entry = -1;

}  // namespace

MapWords archive_snapshot(std::deque<Link>& links, std::span<Link> branch, Outline outline,
                          const SampledBeam* beam, Index& written) {
  MapWords added{.first_block = written / MapWords::block};
  Index parent = no_entry;
  const auto add = [&](EntryKind kind, const auto& write_body) {
    WordWriter body;
    write_body(body);
    const Index address = written + std::ssize(added.words);
    added.words.insert(added.words.end(), {static_cast<double>(kind), static_cast<double>(parent),
                                           static_cast<double>(body.words.size())});
    added.words.insert(added.words.end(), body.words.begin(), body.words.end());
    return address;
  };
  const auto add_link = [&](Link& link) {
    return add(kind_of(link), [&](WordWriter& write) { write_link(write, link); });
  };
  if (beam != nullptr) {
    if (written == 0)
      add(EntryKind::beam, [&](WordWriter& write) { write(beam->r, beam->v, beam->f); });
    parent = 0;
  }
  for (Link& link : links) {
    if (link.address == no_entry) link.address = add_link(link);
    parent = link.address;
  }
  for (Link& link : branch) parent = add_link(link);
  added.entry = add(EntryKind::snapshot,
                    [&](WordWriter& write) { write(outline.reach, outline.first_reach); });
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
    const auto kind = static_cast<EntryKind>(header[0]);
    if (kind == EntryKind::snapshot) read(stored.outline.reach, stored.outline.first_reach);
    if (kind == EntryKind::kicks_or_grid || kind == EntryKind::matrix)
      stored.links.push_front(read_link(read, kind));
    if (kind == EntryKind::beam) {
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
