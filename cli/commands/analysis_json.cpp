#include "cli/commands/analysis_report.hpp"

namespace epic::cli {
namespace {

// NaN becomes null.
Json state_json(const Model& model, const State& state) {
  Json object = Json::object();
  for (std::size_t i = 0; i < state.size(); ++i) add_member(object, model.state_name(i), state[i]);
  return object;
}

template <class Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

Json equilibria_json(const Model& model, const std::vector<Equilibrium>& equilibria) {
  Json list = Json::array();
  for (const Equilibrium& it : equilibria) {
    Json eigenvalues = Json::array();
    for (const auto& value : it.eigenvalues) eigenvalues.push_back({value.real(), value.imag()});
    list.push_back({{"kind", name_of(it.kind)},
                    {"state", state_json(model, it.state)},
                    {"stable", it.stable},
                    {"eigenvalues", eigenvalues},
                    {"period", or_null(it.period)},
                    {"isolated", it.isolated}});
  }
  return list;
}

Json peaks_json(const Peaks& peaks) {
  Json object = Json::object();
  for (const auto& [name, maxima] : peaks) {
    Json list = Json::array();
    for (const Extremum& peak : maxima) list.push_back({{"t", peak.t}, {"value", peak.value}});
    add_member(object, name, std::move(list));
  }
  return object;
}

}  // namespace

Json analysis_json(const Model& model, const Analysis& analysis) {
  Json object = Json::object();
  Json reasons = Json::object();
  const auto put = [&](const char* key, const auto& answer, const auto& convert) {
    object[key] = answer.value ? Json(convert(*answer.value)) : Json();
    if (!answer.value) reasons[key] = answer.reason;
  };
  const std::identity as_it_is;
  const auto as_state = [&](const State& state) { return state_json(model, state); };
  put("R0", analysis.r0,
      [](const BasicNumber& it) { return Json{{"value", it.value}, {"formula", or_null(it.formula)}}; });
  put("infected", analysis.infected, as_it_is);
  put("disease_free_state", analysis.disease_free, as_state);
  put("R_initial", analysis.initial_number, as_it_is);
  put("growth_rate", analysis.growth_rate, as_it_is);
  put("doubling_time", analysis.doubling_time, as_it_is);
  put("half_life", analysis.half_life, as_it_is);
  put("susceptible_threshold", analysis.susceptible_threshold, as_it_is);
  put("herd_immunity", analysis.herd_immunity,
      [](const HerdImmunity& it) { return Json{{"fraction", it.fraction}, {"people", it.people}}; });
  put("equilibria", analysis.equilibria, [&](const auto& list) { return equilibria_json(model, list); });
  put("peaks", analysis.peaks, peaks_json);
  put("final_state", analysis.final_state, as_state);
  put("attack_rate", analysis.attack_rate, as_it_is);
  object["t"] = analysis.end;
  object["reasons"] = reasons;
  object["notes"] = analysis_notes(analysis);
  return object;
}

}  // namespace epic::cli
