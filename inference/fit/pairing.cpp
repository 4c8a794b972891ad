#include <fmt/core.h>

#include <algorithm>

#include "data/records/row_filter.hpp"
#include "data/records/strata.hpp"
#include "data/tables/headings.hpp"
#include "inference/fit/observed.hpp"
#include "support/spelling.hpp"

namespace epic {
namespace {

std::string without_blanks(std::string text) {
  std::erase_if(text, [](char c) { return c == ' ' || c == '"'; });
  return text;
}

class ObservationBinder {
 public:
  ObservationBinder(const Model& model, const DataFile& file, const std::vector<Filter>& filters,
                    std::vector<Diagnostic>& warnings)
      : model_(model), file_(file), filters_(filters), warnings_(warnings) {}

  std::vector<Observable> match(const std::vector<Pairing>& pairings) && {
    for (const Pairing& pairing : pairings) follow(pairing);
    for (std::size_t id = 0; id < model_.observations.size(); ++id) {
      const bool is_settled =
          std::ranges::count(found_, id, &Observable::observation) + std::ranges::count(ignored_, id) > 0;
      if (!is_settled || std::ranges::count(named_in_part_, id) > 0) find_by_name(id, pairings.empty());
    }
    if (found_.empty()) refuse_all();
    if (pairings.empty()) warn_of_unpaired();
    return std::move(found_);
  }

 private:
  std::size_t size_of(std::size_t id) const {
    return static_cast<std::size_t>(model_.combinations(model_.observations[id].binders));
  }

  std::string name_of(std::size_t id, std::size_t element) const {
    return model_.element_name(model_.observations[id].name, model_.observations[id].binders, element);
  }

  void add(std::size_t id, std::size_t element, SeriesSource source) {
    if (std::ranges::count(found_, name_of(id, element), &Observable::name) > 0) {
      throw TableFault({}, fmt::format("'{}' is given data twice", name_of(id, element)),
                       "give each observation one ⟨observe⟩");
    }
    if (file_.is_wide() && bare_label(source.column) != *file_.implied_column()) pick_wide_row(source);
    found_.push_back({id, element, name_of(id, element), std::move(source)});
  }

  // A wide file has its series in rows, so a name is looked for among their labels.
  void pick_wide_row(SeriesSource& source) const {
    const std::vector<std::size_t> rows = rows_where(file_, filters_, warnings_);
    for (std::size_t column = 0; column < file_.columns().headings().size() && !file_.is_date_column(column);
         ++column) {
      for (const std::string& label : file_.labels(column, rows)) {
        if (label.empty() || !labels_agree(source.column, label)) continue;
        source.filters.push_back({file_.columns().name_of(column), label});
        source.column = *file_.implied_column();
        return;
      }
    }
    throw TableFault(
        file_.columns().header_span(),
        fmt::format("this file has a column for each date, and no row called '{}'", source.column),
        fmt::format("its counts are called {}; pick their rows with ⟨where⟩", *file_.implied_column()));
  }

  void follow(const Pairing& pairing) {
    const std::string name = without_blanks(pairing.observation);
    for (std::size_t id = 0; id < model_.observations.size(); ++id) {
      const Observation& observation = model_.observations[id];
      if (without_blanks(observation.name) == name) {
        if (pairing.source.column == "-") return ignored_.push_back(id);
        if (pairing.source.column.empty()) {
          if (!find_by_name(id, true)) refuse_all();
          return;
        }
        return observation.binders.empty() ? add(id, 0, pairing.source) : add_strata(id, pairing.source);
      }
      for (std::size_t element = 0; name.starts_with(observation.name + "[") && element < size_of(id);
           ++element) {
        if (without_blanks(name_of(id, element)) != name) continue;
        named_in_part_.push_back(id);
        return add(id, element, pairing.source);
      }
    }
    std::vector<std::string> known;
    for (std::size_t id = 0; id < model_.observations.size(); ++id) known.push_back(name_of(id, 0));
    throw TableFault({}, fmt::format("the model has no observation '{}'", pairing.observation),
                     suggest(pairing.observation, known, "it has " + join_words(known)));
  }

  void add_strata(std::size_t id, const SeriesSource& source) {
    const std::vector<BinderId>& binders = model_.observations[id].binders;
    std::vector<Filter> filters = filters_;
    filters.insert(filters.end(), source.filters.begin(), source.filters.end());
    const std::vector<std::size_t> rows = rows_where(file_, filters, warnings_);
    std::vector<std::size_t> columns;
    std::vector<std::vector<std::string>> labels;
    for (const BinderId binder : binders) {
      auto [column, members] = find_strata(file_, model_.index_of(binder).axis(), rows, columns, warnings_);
      columns.push_back(column);
      labels.push_back(std::move(members));
    }
    for (std::size_t element = 0; element < size_of(id); ++element) {
      SeriesSource own = source;
      const std::vector<std::size_t> positions = model_.positions(binders, element);
      bool is_there = true;
      for (std::size_t i = 0; i < binders.size(); ++i) {
        own.filters.push_back({file_.columns().name_of(columns[i]), labels[i][positions[i]]});
        is_there = is_there && !own.filters.back().value.empty();
      }
      if (is_there) add(id, element, std::move(own));
    }
    warn_of_missing_strata(id);
  }

  bool is_free(const std::string& name) const {
    return !file_.layout().counts_rows && file_.columns().has(name) &&
           std::ranges::none_of(found_, [&](const Observable& it) {
             return it.source.filters.empty() && labels_agree(it.source.column, name);
           });
  }

  bool find_by_name(std::size_t id, bool is_needed) {
    const Observation& observation = model_.observations[id];
    const std::size_t before = found_.size();
    const bool has_some = std::ranges::count(named_in_part_, id) > 0;
    const bool is_only_one = (is_needed || has_some) && model_.observations.size() == 1;
    for (std::size_t element = 0; !observation.binders.empty() && element < size_of(id); ++element) {
      const std::string name = name_of(id, element);
      const std::string members =
          name.substr(observation.name.size() + 1, name.size() - observation.name.size() - 2);
      if (std::ranges::count(found_, name, &Observable::name) > 0) continue;
      if (is_free(name)) {
        add(id, element, {name});
      } else if (is_only_one && is_free(members)) {
        add(id, element, {members});
      }
    }
    if (found_.size() > before || has_some) {
      warn_of_missing_strata(id);
    } else if (file_.implied_column() ? is_only_one : is_free(observation.name)) {
      const SeriesSource source{file_.implied_column().value_or(observation.name)};
      observation.binders.empty() ? add(id, 0, source) : add_strata(id, source);
    }
    return found_.size() > before;
  }

  void warn_of_missing_strata(std::size_t id) {
    std::vector<std::string> names;
    for (std::size_t element = 0; element < size_of(id); ++element) {
      if (std::ranges::count(found_, name_of(id, element), &Observable::name) == 0) {
        names.push_back(name_of(id, element));
      }
    }
    if (names.empty()) return;
    warnings_.push_back({Severity::Warning, model_.observations[id].span,
                         "there are no data for " + join_words(names),
                         fmt::format("if there are, name them, as in ⟨observe '{}=COLUMN'⟩", names.front())});
  }

  void warn_of_unpaired() {
    for (std::size_t id = 0; id < model_.observations.size(); ++id) {
      if (std::ranges::count(found_, id, &Observable::observation) == 0) warn_of_missing_strata(id);
    }
  }

  [[noreturn]] void refuse_all() const {
    std::vector<std::string> numeric;
    for (std::size_t column = 0; column < file_.columns().headings().size() && !file_.is_wide(); ++column) {
      if (file_.kind_of(column) == ColumnKind::Numbers) numeric.push_back(file_.columns().headings()[column]);
    }
    const std::string columns = file_.implied_column().value_or(join_words(numeric, "or"));
    if (model_.observations.empty()) {
      throw TableFault({}, fmt::format("{} does not say what is observed", model_.name),
                       "add a line such as 'observe cases ~ poisson(incidence(infection))', or for least "
                       "squares an option such as ⟨observe I=COLUMN⟩, where the column is " +
                           columns);
    }
    const Observation& first = model_.observations.front();
    throw TableFault(first.span,
                     fmt::format("{} has no column called '{}'", file_.table().source()->name(), first.name),
                     fmt::format("add ⟨observe {}=COLUMN⟩, where the column is {}", first.name, columns));
  }

  const Model& model_;
  const DataFile& file_;
  const std::vector<Filter>& filters_;
  std::vector<Diagnostic>& warnings_;
  std::vector<Observable> found_;
  std::vector<std::size_t> ignored_;
  std::vector<std::size_t> named_in_part_;
};

}  // namespace

std::vector<Observable> pair_with_data(const Model& model, const DataFile& file,
                                       const std::vector<Pairing>& pairings,
                                       const std::vector<Filter>& filters,
                                       std::vector<Diagnostic>& warnings) {
  return ObservationBinder(model, file, filters, warnings).match(pairings);
}

}  // namespace epic
