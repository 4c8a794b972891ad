// libepic as it stands. What makes it pleasant to use is written in R.

#include <cpp11.hpp>
#include <cpp11/declarations.hpp>
#include <epic/keywords.hpp>

#include <R_ext/Random.h>
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#include <algorithm>
#include <array>

namespace {

using namespace cpp11::literals;
using Handle = cpp11::external_pointer<epic::Simulator>;
using Words = std::vector<std::string>;

std::string text_in(SEXP value) { return cpp11::as_cpp<std::string>(value); }

epic::TableColumn column_in(std::string name, SEXP cells) {
  if (Rf_isString(cells) != FALSE) return {std::move(name), {}, cpp11::as_cpp<Words>(cells)};
  return {std::move(name), cpp11::as_cpp<std::vector<double>>(cells)};
}

std::vector<epic::TableColumn> table_in(const cpp11::list& columns) {
  const cpp11::strings names(columns.names());
  std::vector<epic::TableColumn> table;
  for (R_xlen_t i = 0; i < columns.size(); ++i) table.push_back(column_in(names[i], columns[i]));
  return table;
}

epic::KeywordValue keyword_in(SEXP value) {
  if (Rf_inherits(value, "epic_column") != FALSE) return table_in(value).front();
  if (TYPEOF(value) == VECSXP) return table_in(value);
  if (TYPEOF(value) == LGLSXP) return cpp11::as_cpp<bool>(value);
  if (TYPEOF(value) == STRSXP) return text_in(value);
  return cpp11::as_cpp<double>(value);
}

// So set.seed() makes a random run repeat.
std::uint64_t seed_from_r() {
  return static_cast<std::uint64_t>(cpp11::unwind_protect([] {
    GetRNGstate();
    const double seed = R_unif_index(1e9);
    PutRNGstate();
    return seed;
  }));
}

epic::TaskCall call_in(const cpp11::list& request) {
  epic::TaskCall call{.task = text_in(request["task"]), .new_seed = seed_from_r, .speaks_r = true};
  const cpp11::list keywords(request["keywords"]);
  for (R_xlen_t i = 0; i < keywords.size(); ++i) {
    call.keywords.emplace_back(keywords.names()[i], keyword_in(keywords[i]));
  }
  const cpp11::list values(request["set"]);
  for (R_xlen_t i = 0; i < values.size(); ++i) {
    call.set[values.names()[i]] = TYPEOF(values[i]) == STRSXP
                                      ? epic::Quantity(text_in(values[i]))
                                      : epic::Quantity(cpp11::as_cpp<double>(values[i]));
  }
  if (SEXP data = request["data"]; data != R_NilValue) {
    call.data = TYPEOF(data) == STRSXP ? epic::TableInput(text_in(data)) : epic::TableInput(table_in(data));
  }
  if (SEXP origin = request["origin"]; origin != R_NilValue) call.origin = text_in(origin);
  return call;
}

cpp11::sexp list_of(const std::vector<epic::Message>& messages) {
  cpp11::writable::list all(static_cast<R_xlen_t>(messages.size()));
  for (R_xlen_t i = 0; const epic::Message& it : messages) {
    all[i++] =
        cpp11::writable::list({"is_error"_nm = it.is_error, "text"_nm = it.text, "help"_nm = it.help,
                               "file"_nm = it.file, "line"_nm = static_cast<int>(it.line),
                               "column"_nm = static_cast<int>(it.column), "rendered"_nm = it.rendered});
  }
  return static_cast<SEXP>(all);
}

cpp11::sexp vector_of(const epic::TaskOutput::Column& column, const Words& labels) {
  if (!labels.empty()) {
    Words cells;
    for (const double it : column.values) cells.push_back(labels.at(static_cast<std::size_t>(it)));
    return cpp11::as_sexp(cells);
  }
  cpp11::sexp numbers = cpp11::as_sexp(column.values);
  if (column.has_dates) numbers.attr("class") = "Date";
  return numbers;
}

cpp11::sexp table_of(const epic::TaskOutput& output) {
  const auto& table = output.table;
  cpp11::writable::list columns(static_cast<R_xlen_t>(table.size()));
  Words names;
  for (const auto& it : table) {
    columns[static_cast<R_xlen_t>(names.size())] = vector_of(it, names.empty() ? output.labels : Words{});
    names.push_back(it.name);
  }
  columns.attr("names") = names;
  return static_cast<SEXP>(columns);
}

// An interrupt is held while the work unwinds, and then goes on its way. A fault is left for R to raise.
SEXP guarded(const std::function<SEXP(const epic::StopQuestion&)>& work) {
  BEGIN_CPP11
  std::exception_ptr interrupt;
  const auto should_stop = [&] {
    try {
      if (!interrupt) cpp11::check_user_interrupt();
    } catch (const cpp11::unwind_exception&) {
      interrupt = std::current_exception();
    }
    return interrupt != nullptr;
  };
  cpp11::sexp result;
  try {
    result = work(should_stop);
  } catch (const epic::Error& error) {
    if (interrupt) std::rethrow_exception(interrupt);
    result = cpp11::writable::list({"failure"_nm = error.status, "messages"_nm = list_of(error.messages)});
  }
  if (interrupt) std::rethrow_exception(interrupt);
  return result;
  END_CPP11
}

SEXP open_model(SEXP path, SEXP text) {
  return guarded([&](const epic::StopQuestion&) -> SEXP {
    const Handle model(new epic::Simulator(text == R_NilValue ? epic::load(text_in(path))
                                                              : epic::compile(text_in(text), text_in(path))));
    Words names;
    std::vector<double> values;
    for (const auto& [name, value] : model->values()) {
      names.push_back(name);
      values.push_back(value);
    }
    return cpp11::writable::list({"handle"_nm = static_cast<SEXP>(model), "name"_nm = model->name(),
                                  "source"_nm = model->source(), "scenarios"_nm = model->scenarios(),
                                  "names"_nm = names, "values"_nm = values,
                                  "messages"_nm = list_of(model->warnings())});
  });
}

SEXP is_open(SEXP handle) { return Rf_ScalarLogical(R_ExternalPtrAddr(handle) != nullptr ? TRUE : FALSE); }

// `forms` names those that are wanted beside the rows: json, csv, text, shapes and log_shapes.
SEXP perform(SEXP handle, SEXP request, SEXP forms, SEXP width) {
  return guarded([&](const epic::StopQuestion& should_stop) -> SEXP {
    const auto wanted = cpp11::as_cpp<Words>(forms);
    const auto wants = [&](const char* form) { return std::ranges::count(wanted, form) > 0; };
    epic::TaskCall call = call_in(request);
    call.draws_figure = wants("shapes");
    call.should_stop = should_stop;
    const epic::TaskOutput output = handle == R_NilValue ? epic::perform(std::move(call))
                                                         : epic::perform(*Handle(handle), std::move(call));
    return cpp11::writable::list(
        {"table"_nm = table_of(output), "seed"_nm = output.seed ? std::to_string(*output.seed) : "",
         "messages"_nm = list_of(output.warnings), "json"_nm = wants("json") ? output.json() : "",
         "csv"_nm = wants("csv") ? output.csv() : "",
         "text"_nm = wants("text") ? output.text(cpp11::as_cpp<int>(width)) : "",
         "shapes"_nm = wants("shapes") ? output.shapes(false) : "",
         "log_shapes"_nm = wants("log_shapes") ? output.shapes(true) : ""});
  });
}

SEXP keywords_of(SEXP task) {
  return guarded([&](const epic::StopQuestion&) { return cpp11::as_sexp(epic::keywords_of(text_in(task))); });
}

SEXP command(SEXP words) {
  return guarded([&](const epic::StopQuestion& should_stop) -> SEXP {
    const epic::Reply reply = epic::command(cpp11::as_cpp<Words>(words), {.should_stop = should_stop});
    return cpp11::writable::list(
        {"status"_nm = reply.status, "output"_nm = reply.output, "messages"_nm = list_of(reply.messages)});
  });
}

template <class... Arguments>
R_CallMethodDef entry(const char* name, SEXP (*function)(Arguments...)) {
  return {name, reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(function)), sizeof...(Arguments)};
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): R looks for this name
extern "C" attribute_visible void R_init_epic(DllInfo* library) {
  static const std::array entries{entry("open_model", open_model), entry("is_open", is_open),
                                  entry("perform", perform),       entry("keywords_of", keywords_of),
                                  entry("command", command),       R_CallMethodDef{}};
  R_registerRoutines(library, nullptr, entries.data(), nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
