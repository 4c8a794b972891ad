#include "compiler/lower/loops.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "compiler/model/evaluator.hpp"

namespace epic {
namespace {

std::optional<Flow> over_kept_pairs(Model& model, Flow flow) {
  const std::vector<BinderId> pair = free_binders(flow.loop.filter);
  if (pair.size() < 2) return std::nullopt;
  const double max_kept = model.combinations(pair) / 10;
  std::vector<std::vector<double>> members(pair.size());
  Evaluator evaluate(model);
  evaluate.for_each({pair, flow.loop.filter}, [&] {
    for (std::size_t i = 0; i < pair.size() && static_cast<double>(members[i].size()) <= max_kept; ++i) {
      members[i].push_back(evaluate(binder_value(pair[i])));
    }
  });
  if (members[0].empty() || static_cast<double>(members[0].size()) > max_kept) return std::nullopt;

  model.indices.push_back({"(links)", 0, members[0].size()});
  const BinderId link = model.add_binder("(link)", model.indices.size() - 1);
  std::map<BinderId, Expr> lookups;
  for (std::size_t i = 0; i < pair.size(); ++i) {
    const Expr listed({.op = Op::Table,
                       .operands = {binder_value(link)},
                       .table = std::make_shared<const TableValues>(TableValues{std::move(members[i]), ""})});
    lookups[pair[i]] = model.add_hidden(SymbolKind::Let, "(member)", {}, listed);
    std::erase(flow.loop.binders, pair[i]);
  }
  flow.loop.binders.push_back(link);
  flow.loop.filter = {};
  flow.rate = substitute(flow.rate, lookups);
  for (Amount& change : flow.changes) change.state = substitute(change.state, lookups);
  return flow;
}

Flow summed_into(const Flow& flow, const Amount& change) {
  Flow own{flow.title, flow.span, flow.loop, flow.rate, {change}, flow.reaction};
  const std::vector<BinderId> kept = free_binders(change.state);
  for (std::size_t i = flow.loop.binders.size(); i-- > 0;) {
    const BinderId binder = flow.loop.binders[i];
    if (std::ranges::count(kept, binder) > 0) continue;
    own.rate = sum_over(binder, own.rate, std::exchange(own.loop.filter, {}));
    std::erase(own.loop.binders, binder);
  }
  return own;
}

}  // namespace

std::vector<Flow> with_cheaper_loops(Model& model, const std::vector<Flow>& flows) {
  std::vector<Flow> cheaper;
  for (const Flow& flow : flows) {
    const auto spans_loop = [&](const Amount& change) {
      return free_binders(change.state).size() == flow.loop.binders.size();
    };
    if (auto listed = over_kept_pairs(model, flow)) {
      cheaper.push_back(std::move(*listed));
    } else if (flow.loop.binders.size() < 2 || std::ranges::any_of(flow.changes, spans_loop)) {
      cheaper.push_back(flow);
    } else {
      for (const Amount& change : flow.changes) cheaper.push_back(summed_into(flow, change));
    }
  }
  return cheaper;
}

}  // namespace epic
