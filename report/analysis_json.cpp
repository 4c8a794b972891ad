#include "report/analysis_report.hpp"

namespace epic::report {
namespace {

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

// Gives each answer a key, and each missing one a reason.
struct Answers {
  template <class Value, class Convert = std::identity>
  void put(const char* key, const Answer<Value>& answer, const Convert& convert = {}) {
    object[key] = answer.value ? Json(convert(*answer.value)) : Json();
    if (!answer.value) reasons[key] = answer.reason;
  }

  Json object = Json::object();
  Json reasons = Json::object();
};

Json herd_json(const HerdImmunity& it) { return {{"fraction", it.fraction}, {"people", it.people}}; }

Json hosts_json(const GroupFigures& it) {
  Json strata = Json::object();
  for (const auto& [index, labels] : it.strata) strata[index] = labels;
  return {{"compartments", it.compartments}, {"strata", strata}, {"size", it.size}};
}

Json populations_json(const std::vector<std::pair<Role, GroupFigures>>& populations) {
  Json list = Json::array();
  for (const auto& [role, it] : populations) {
    Answers own{{{"role", name_of(role)}, {"compartments", it.compartments}, {"size", it.size}}};
    own.put("type_reproduction_number", it.type_number);
    own.put("herd_immunity", it.herd_immunity, herd_json);
    own.put("attack_rate", it.attack_rate);
    own.object["reasons"] = own.reasons;
    list.push_back(own.object);
  }
  return list;
}

}  // namespace

Json state_json(const Model& model, const State& state) {
  Json object = Json::object();
  for (std::size_t i = 0; i < state.size(); ++i) add_member(object, model.state_name(i), state[i]);
  return object;
}

Json analysis_json(const Model& model, const Analysis& analysis) {
  Answers all;
  const auto as_state = [&](const State& state) { return state_json(model, state); };
  all.put("R0", analysis.r0,
          [](const BasicNumber& it) { return Json{{"value", it.value}, {"formula", or_null(it.formula)}}; });
  all.put("infected", analysis.infected);
  all.put("disease_free_state", analysis.disease_free, as_state);
  all.put("R_initial", analysis.initial_number);
  all.put("growth_rate", analysis.growth_rate);
  all.put("doubling_time", analysis.doubling_time);
  all.put("half_life", analysis.half_life);
  all.put("susceptible_threshold", analysis.susceptible_threshold);
  all.put("herd_immunity", analysis.herd_immunity, herd_json);
  all.put("equilibria", analysis.equilibria, [&](const auto& list) { return equilibria_json(model, list); });
  all.put("peaks", analysis.peaks, peaks_json);
  all.put("final_state", analysis.final_state, as_state);
  all.put("attack_rate", analysis.attack_rate);
  all.put("period", analysis.period);
  all.put("extinction", analysis.extinction, [](double it) { return Json{{"probability", it}}; });
  all.put("hosts", analysis.hosts, hosts_json);
  all.put("type_reproduction_number", analysis.type_number);
  all.put("populations", analysis.populations, populations_json);
  all.object["t"] = analysis.end;
  all.object["reasons"] = all.reasons;
  all.object["notes"] = analysis_notes(analysis);
  return all.object;
}

}  // namespace epic::report
