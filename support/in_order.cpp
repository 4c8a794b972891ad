#include "support/in_order.hpp"

#include <sched.h>

namespace epic {

// A batch system or `taskset` may grant fewer cores than the machine has.
unsigned available_threads() {
  cpu_set_t cores;
  const bool is_known = sched_getaffinity(0, sizeof(cores), &cores) == 0;
  return std::max(1U,
                  is_known ? static_cast<unsigned>(CPU_COUNT(&cores)) : std::thread::hardware_concurrency());
}

}  // namespace epic
