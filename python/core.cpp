// The module epic._core: libepic as it stands. What makes it pleasant to use is written in Python.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <epic/epic.hpp>

namespace nb = nanobind;

namespace {

using Setting = std::variant<double, std::string>;
using Words = std::vector<std::string>;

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

epic::Solution run(const epic::Simulator& model, const Setting& end, const Setting& step,
                   const std::map<std::string, Setting>& values, Words scenarios, Words show,
                   std::string method, std::optional<double> rtol, std::optional<double> atol) {
  epic::RunSettings settings{quantity_of(end), quantity_of(step), {},   std::move(scenarios),
                             std::move(show),  std::move(method), rtol, atol,
                             has_signal};
  for (const auto& [name, value] : values) settings.set[name] = quantity_of(value);
  return model.run(settings);
}

epic::Reply command(const Words& words, const epic::Simulator* model, std::optional<std::string> data) {
  return epic::command(words, {model, std::move(data), has_signal});
}

nb::ndarray<nb::numpy, double, nb::ndim<2>> values_of(epic::Solution& solution) {
  return {solution.values.data(),
          {solution.columns.size(), solution.values.size() / solution.columns.size()}};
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
  nb::class_<epic::Solution>(module, "Solution")
      .def_ro("columns", &epic::Solution::columns)
      .def_prop_ro("values", values_of, nb::rv_policy::reference_internal)
      .def_ro("dates", &epic::Solution::dates)
      .def_ro("warnings", &epic::Solution::warnings);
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
      .def("values", &epic::Simulator::values)
      .def("run", run, arg("t"), arg("step"), arg("values"), arg("scenarios"), arg("show"), arg("method"),
           arg("rtol").none(), arg("atol").none(), Unlocked());
  module.def("load", epic::load, Unlocked());
  module.def("compile", epic::compile, Unlocked());
  module.def("command", command, arg("words"), arg("model").none(), arg("data").none(), Unlocked());
  module.def("version", epic::version);
}
