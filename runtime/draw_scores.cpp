#include "runtime/draw_scores.hpp"

#include <cmath>
#include <map>
#include <numbers>

#include "compiler/model/path.hpp"
#include "numeric/random.hpp"

namespace epic {

DrawScores::DrawScores(const Model& model, DrawStream stream) : model_(model) {
  std::map<SymbolId, std::uint64_t> ranks;
  for (const Event& event : model.events) {
    first_sites_.push_back(sites_.size());
    for (const Assignment& it : event.assignments) {
      Site& site = sites_.emplace_back();
      if (!is_random(it)) continue;
      const Symbol& target = model.symbols[it.target->id];
      site = {subseed(subseed(subseed(stream.seed, target.name), ranks[it.target->id]++), stream.run),
              counts.size()};
      counts.resize(counts.size() + target.size);
    }
  }
}

double DrawScores::next(const Event& event, const Assignment& assignment, std::size_t element) {
  const Site& site = sites_[first_sites_[static_cast<std::size_t>(&event - model_.events.data())] +
                            static_cast<std::size_t>(&assignment - event.assignments.data())];
  Random random(subseed(site.key, element), counts[site.first_count + element]++);
  // Box and Muller's transform.
  const double radius = std::sqrt(-2 * std::log(random.uniform()));
  return radius * std::cos(2 * std::numbers::pi * random.uniform());
}

std::uint64_t subseed(std::uint64_t key, std::uint64_t part) { return Random(key, part)(); }

std::uint64_t subseed(std::uint64_t key, std::string_view name) {
  for (const char byte : name) key = subseed(key, static_cast<unsigned char>(byte));
  return key;
}

}  // namespace epic
