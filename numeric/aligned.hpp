#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <vector>

namespace epic {

/// It begins on a cache line, so that no vector register's worth of it straddles two.
template <class Value>
using AlignedVector = std::vector<Value, boost::alignment::aligned_allocator<Value, 64>>;

}  // namespace epic
