#include <fmt/core.h>

#include "compiler/bundled.hpp"
#include "report/model_report.hpp"
#include "support/spelling.hpp"
#include "support/text.hpp"
#include "tasks/task.hpp"

namespace epic::tasks {
namespace {

using namespace services;
using report::ModelForm;
using report::Row;

class SourceTask : public Task {
 public:
  void declare(Options& options) override {
    options.add_model(request);
    options.add_changes(request, unused_seed_, context);
  }
  ModelRequest* model() override { return &request; }

  Json json() const override { return {{"text", result}}; }
  std::string text(const Screen& /*screen*/) const override { return result; }

 protected:
  ModelRequest request;
  std::string result;

 private:
  std::optional<std::uint64_t> unused_seed_;
};

class CheckTask final : public SourceTask {
 public:
  Json json() const override { return report::json_of(checked_); }
  std::string text(const Screen& screen) const override { return report::text_of(checked_, screen); }

 private:
  void execute(Format /*format*/, RowSink& /*rows*/) override {
    checked_ = check(request, context);
    if (!checked_.loaded.model) status = status_of(checked_.loaded.diagnostics);
  }

  CheckResult checked_;
};

class ShowTask final : public SourceTask {
 public:
  void declare(Options& options) override {
    SourceTask::declare(options);
    using enum ModelForm;
    options.add_choice<ModelForm>("as", form_,
                                  {{"odes", Odes},
                                   {"latex", Latex},
                                   {"stoichiometry", Stoichiometry},
                                   {"diagram", Diagram},
                                   {"dot", Dot},
                                   {"llvm", Llvm}},
                                  "The form (default odes)");
    options.add("reduce", "", reduces_, "Eliminate one compartment for each conservation law");
  }

  Json whole_json() const override {
    return is_matrix() ? report::stoichiometry_json(*loaded_.model) : json();
  }
  std::string text(const Screen& screen) const override {
    return is_matrix() ? report::aligned_table(report::stoichiometry_rows(*loaded_.model), screen) : result;
  }
  std::string csv() const override {
    return is_matrix() ? report::csv_table(report::stoichiometry_rows(*loaded_.model)) : result;
  }

 private:
  bool is_matrix() const { return form_ == ModelForm::Stoichiometry; }

  void execute(Format /*format*/, RowSink& /*rows*/) override {
    if (reduces_ && form_ != ModelForm::Odes && form_ != ModelForm::Latex) {
      throw usage_error("⟨reduce⟩ applies to equations", "use it with ⟨as odes⟩ or ⟨as latex⟩");
    }
    loaded_ = load(request, context);
    const Model& shown = *loaded_.model;
    if (!is_matrix()) {
      result = report::model_text(shown, form_, reduces_);
    } else if (shown.reactions.empty()) {
      throw file_error(fmt::format("{} has no reactions, and so no stoichiometry", shown.name),
                       "⟨as odes⟩ shows its equations");
    } else if (!shown.equations.empty()) {
      context.note("states that have an equation are left out");
    }
  }

  ModelForm form_ = ModelForm::Odes;
  bool reduces_ = false;
  LoadedModel loaded_;
};

class ImportTask final : public SourceTask {
 public:
  void declare(Options& options) override {
    options.add("FILE", "", request.path, "An SBML file, of level 1 to 3");
  }

 private:
  void execute(Format /*format*/, RowSink& /*rows*/) override {
    ImportResult imported = import_sbml(request, context);
    result = std::move(imported.text);
    if (imported.has_errors) status = ExitStatus::Fault;
  }
};

class ExportTask final : public SourceTask {
  void execute(Format /*format*/, RowSink& /*rows*/) override {
    result = services::export_sbml(request, context);
  }
};

class ModelsTask final : public Task {
 public:
  void declare(Options& options) override {
    options.add("NAME", "", name_, "A bundled model or stdlib module");
  }

  Json json() const override { return json_; }
  Json whole_json() const override { return json_; }
  std::string text(const Screen& screen) const override {
    return name_.empty() ? report::aligned_table(listing_, screen) : csv();
  }
  std::string csv() const override {
    return name_.empty() ? report::csv_table(listing_) : json_["source"].get<std::string>();
  }

 private:
  // A bundled file opens with a comment whose first line says what it is.
  Json describe(const BundledFile& file) {
    const Row& row = listing_.emplace_back(Row{std::string(file.name), file.is_model ? "model" : "module",
                                               std::string(trim(file.text.substr(1, file.text.find('\n'))))});
    return {{"name", row[0]}, {"kind", row[1]}, {"description", row[2]}};
  }

  void execute(Format /*format*/, RowSink& /*rows*/) override {
    if (name_.empty()) {
      for (const BundledFile& file : bundled_files()) json_["models"].push_back(describe(file));
    } else if (const BundledFile* file = find_bundled(name_)) {
      json_ = describe(*file);
      json_["source"] = file->text;
    } else if (const auto table = std::ranges::find(bundled_tables(), name_, &BundledFile::name);
               table != bundled_tables().end()) {
      json_ = {{"name", table->name}, {"kind", "data"}, {"source", table->text}};
    } else {
      throw file_error(
          fmt::format("no bundled model is called '{}'", name_),
          suggest(name_.substr(0, name_.find('.')), bundled_names(), "'epic models' lists them"));
    }
  }

  std::string name_;
  std::vector<Row> listing_{Row{"name", "kind", "description"}};
  Json json_;
};

}  // namespace

std::span<const TaskKind> source_tasks() {
  static constexpr std::array<TaskKind, 5> all{{
      {"check", "Check a model and list its conservation laws", make_task<CheckTask>},
      {"show", "Print what epic derives from a model", make_task<ShowTask>},
      {"import", "Turn an SBML file into .epi text", make_task<ImportTask>},
      {"export", "Write a model as SBML Level 3", make_task<ExportTask>},
      {"models", "List the bundled models, or print one", make_task<ModelsTask>},
  }};
  return all;
}

}  // namespace epic::tasks
