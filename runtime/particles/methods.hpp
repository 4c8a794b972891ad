#pragma once

#include "runtime/particles/particles.hpp"

namespace epic {

/// The parts of a ParticleModel.
struct ParticleSetting {
  const RunOptions& options;
  const std::vector<Varied>& drifting;
  const std::vector<std::size_t>& tallies;
};

std::unique_ptr<Particles> step_particles(const StepModel& model, const ParticleSetting& setting);
std::unique_ptr<Particles> jump_particles(const JumpModel& model, const ParticleSetting& setting);

}  // namespace epic
