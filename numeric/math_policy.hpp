#pragma once

#include <boost/math/policies/policy.hpp>

namespace epic {

/// Boost's special functions then work in doubles, and give their best value where they would throw for an
/// overflow or a series that does not end.
using InDoubles = boost::math::policies::policy<
    boost::math::policies::promote_double<false>,
    boost::math::policies::overflow_error<boost::math::policies::ignore_error>,
    boost::math::policies::evaluation_error<boost::math::policies::ignore_error>>;

}  // namespace epic
