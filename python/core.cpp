// The module epic._core: libepic as it stands. What makes it pleasant to use is written in Python.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <epic/keywords.hpp>

namespace nb = nanobind;

namespace {

using Setting = std::variant<double, std::string>;
using Words = std::vector<std::string>;
using Keywords = decltype(epic::TaskCall::keywords);

epic::Quantity quantity_of(const Setting& setting) {
  return std::visit([](const auto& it) { return epic::Quantity(it); }, setting);
}

// A handler's exception, as a rule KeyboardInterrupt, stays set until the work has unwound.
bool has_signal() {
  const nb::gil_scoped_acquire held;
  return PyErr_CheckSignals() != 0;
}

void translate_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const epic::Error& error) {
    if (error.status == epic::Error::stopped) return;
    const nb::object raised =
        nb::module_::import_("epic._errors").attr("error_from")(error.status, error.messages);
    PyErr_SetObject(raised.type().ptr(), raised.ptr());
  }
}

epic::TaskOutput perform(const epic::Simulator* model, std::string task, Keywords keywords,
                         const std::map<std::string, Setting>& values, std::optional<epic::TableInput> data,
                         bool draws_figure) {
  epic::TaskCall call{std::move(task), std::move(keywords), {}, std::move(data), draws_figure, has_signal};
  for (const auto& [name, value] : values) call.set[name] = quantity_of(value);
  return model != nullptr ? epic::perform(*model, std::move(call)) : epic::perform(std::move(call));
}

epic::Reply command(const Words& words, const epic::Simulator* model, std::optional<std::string> data) {
  return epic::command(words, {model, std::move(data), has_signal});
}

// Each array takes over its column's memory, so the table can be taken only once.
nb::list take_table(epic::TaskOutput& output) {
  nb::list columns;
  for (auto& [name, values, has_dates] : output.table) {
    auto* owned = new std::vector<double>(std::move(values));
    const nb::capsule owner(owned, [](void* it) noexcept { delete static_cast<std::vector<double>*>(it); });
    columns.append(nb::make_tuple(
        name, nb::ndarray<nb::numpy, double, nb::ndim<1>>(owned->data(), {owned->size()}, owner), has_dates));
  }
  output.table.clear();
  return columns;
}

epic::TableColumn column_of_numbers(std::string name,
                                    const nb::ndarray<const double, nb::ndim<1>, nb::c_contig>& numbers) {
  return {std::move(name), {numbers.data(), numbers.data() + numbers.size()}};
}

epic::TableColumn column_of_texts(std::string name, Words texts) {
  return {std::move(name), {}, std::move(texts)};
}

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param, readability-identifier-naming): nanobind's own
NB_MODULE(_core, module) {
  using Unlocked = nb::call_guard<nb::gil_scoped_release>;
  using nb::arg;
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate_error);
  nb::class_<epic::Message>(module, "Message")
      .def_ro("is_error", &epic::Message::is_error)
      .def_ro("text", &epic::Message::text)
      .def_ro("help", &epic::Message::help)
      .def_ro("file", &epic::Message::file)
      .def_ro("line", &epic::Message::line)
      .def_ro("column", &epic::Message::column)
      .def_ro("rendered", &epic::Message::rendered);
  nb::class_<epic::TableColumn>(module, "Column")
      .def_static("of_numbers", column_of_numbers)
      .def_static("of_texts", column_of_texts);
  nb::class_<epic::TaskOutput>(module, "Output")
      .def("take_table", take_table)
      .def("json", [](const epic::TaskOutput& it) { return it.json(); })
      .def("svg", [](const epic::TaskOutput& it) { return it.svg(); })
      .def_ro("seed", &epic::TaskOutput::seed)
      .def_ro("warnings", &epic::TaskOutput::warnings);
  nb::class_<epic::Reply>(module, "Reply")
      .def_ro("status", &epic::Reply::status)
      .def_ro("output", &epic::Reply::output)
      .def_ro("messages", &epic::Reply::messages)
      .def_ro("notes", &epic::Reply::notes);
  nb::class_<epic::Simulator>(module, "Simulator")
      .def_prop_ro("name", &epic::Simulator::name)
      .def_prop_ro("source", &epic::Simulator::source)
      .def_prop_ro("warnings", &epic::Simulator::warnings, nb::rv_policy::copy)
      .def_prop_ro("scenarios", &epic::Simulator::scenarios)
      .def("values", &epic::Simulator::values);
  module.def("perform", perform, arg("model").none(), arg("task"), arg("keywords"), arg("values"),
             arg("data").none(), arg("draws_figure"), Unlocked());
  module.def("keywords_of", epic::keywords_of);
  module.def("load", epic::load, Unlocked());
  module.def("compile", epic::compile, Unlocked());
  module.def("command", command, arg("words"), arg("model").none(), arg("data").none(), Unlocked());
  module.def("version", epic::version);
}
