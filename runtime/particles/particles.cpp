#include "runtime/particles/particles.hpp"

#include "runtime/particles/methods.hpp"

namespace epic {

ParticleModel::ParticleModel(const Model& declared, std::vector<Output> outputs, RunOptions options,
                             std::vector<Varied> drifting)
    : options_(std::move(options)), drifting_(std::move(drifting)) {
  if (makes_jumps(options_.method)) {
    jumps_.emplace(declared, std::move(outputs), options_);
  } else {
    steps_.emplace(declared, std::move(outputs), options_, drifting_);
  }
  for (const auto& [from, to] : ranges_of(compiled().model(), SymbolKind::Incidence)) {
    for (std::size_t place = from; place < to; ++place) tallies_.push_back(place);
  }
}

std::unique_ptr<Particles> ParticleModel::new_particles() const {
  const ParticleSetting setting{options_, drifting_, tallies_};
  return steps_ ? step_particles(*steps_, setting) : jump_particles(*jumps_, setting);
}

}  // namespace epic
