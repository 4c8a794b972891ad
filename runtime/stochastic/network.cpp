#include "runtime/stochastic/network.hpp"

#include <fmt/core.h>

#include <cmath>

#include "runtime/diagnosis.hpp"

namespace epic {

Network::Network(const Model& model, const std::vector<Flow>& flows) {
  constexpr double max_places = 2e7;
  Evaluator evaluate(model);
  for (std::size_t id = 0; id < flows.size(); ++id) {
    const Flow& flow = flows[id];
    const double combinations = model.combinations(flow.loop.binders);
    if (static_cast<double>(place_count_) + combinations > max_places) {
      throw NumericalFailure(
          0, flow.span,
          fmt::format("with its strata the model has over {:.0e} reactions, the limit for a stochastic run",
                      max_places),
          "use fewer or smaller indices");
    }
    evaluate.for_each(flow.loop, [&] {
      std::map<std::size_t, double> net;
      for (const Amount& change : flow.changes) net[evaluate.offset(change.state)] += change.count;
      std::erase_if(net, [](const auto& it) { return it.second == 0; });
      const std::size_t combination = evaluate.combination(flow.loop.binders);
      channels_.push_back({id, combination, place_count_ + combination, changes_.size(), net.size()});
      changes_.insert(changes_.end(), net.begin(), net.end());
    });
    place_count_ += static_cast<std::size_t>(combinations);
  }
}

NumericalFailure broken_rate(const Model& model, const Flow& written, Evaluator& evaluate, double t,
                             double rate) {
  const std::string culprit =
      written.title + (written.loop.binders.empty() ? "" : " for " + evaluate.describe(written.loop.binders));
  if (rate < 0) {
    return {t, written.span,
            fmt::format("the rate of {} is negative at t = {:.7g}: {:.7g}", culprit, t, rate),
            "a stochastic reaction cannot run backwards: write each direction as a reaction, or guard the "
            "rate with max(0, ...)"};
  }
  return {
      t, written.span,
      fmt::format("the rate of {} is {} at t = {:.7g}: {}", culprit, std::isnan(rate) ? "NaN" : "infinite", t,
                  first_non_finite(model, evaluate, written.rate)),
      "a count can reach 0 in a stochastic run; guard the rate, as in 'if N > 0 then I/N else 0'"};
}

}  // namespace epic
