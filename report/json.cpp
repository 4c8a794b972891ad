#include "report/json.hpp"

#include <cstdint>
#include <utility>

namespace epic::report {

std::string json_text(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

void add_member(Json& object, std::string key, Json value) {
  object.get_ref<Json::object_t&>().emplace_back(std::move(key), std::move(value));
}

Json date_json(const Calendar& calendar, double t) {
  const auto date = calendar.date_at(t);
  return date ? Json(format_date(*date)) : Json();
}

Json diagnostics_json(const std::vector<Diagnostic>& diagnostics) {
  Json list = Json::array();
  for (const Diagnostic& it : diagnostics) {
    const Span& span = it.span;
    list.push_back({{"severity", name_of(it.severity)},
                    {"message", it.message},
                    {"file", span.source ? Json(span.source->name()) : Json()},
                    {"line", span.source ? Json(span.line()) : Json()},
                    {"column", span.source ? Json(span.column()) : Json()},
                    {"help", it.advice}});
  }
  return list;
}

Json laws_json(const Model& model, const std::vector<Law>& laws) {
  Json list = Json::array();
  for (const Law& law : laws) {
    Json coefficients = Json::object();
    for (const auto& [offset, weight] : law.weights) {
      add_member(coefficients, model.state_name(offset), static_cast<std::int64_t>(weight));
    }
    list.push_back({{"coefficients", std::move(coefficients)},
                    {"total", law.total(model.initial_state)},
                    {"kind", name_of(law.kind)}});
  }
  return list;
}

}  // namespace epic::report
