#pragma once

#include "services/inference/fit.hpp"
#include "services/inference/sample.hpp"

// Fits and samples of the PEtab problem whose YAML file stands as a request's data. Its settings replace
// nominal values. These throw TaskError, FileFault or NumericalFailure.
namespace epic::services {

FitResult fit_petab(const FitRequest& request, Context& context);
SampleResult sample_petab(const SampleRequest& request, Context& context);

}  // namespace epic::services
