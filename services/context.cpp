#include "services/context.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <new>
#include <random>

#include "runtime/failure.hpp"
#include "services/parallel.hpp"
#include "support/in_order.hpp"
#include "support/text.hpp"

namespace epic::services {

void Context::perform(const std::function<void()>& work) const {
  const auto spelled = [&](ExitStatus status, const std::vector<Diagnostic>& all) {
    return TaskError(status, spell(all, dialect));
  };
  try {
    std::optional<Interruption> interruption;
    if (should_stop) interruption.emplace(should_stop);
    work();
  } catch (const TaskError& error) {
    throw spelled(error.status, error.diagnostics);
  } catch (const NumericalFailure& failure) {
    throw spelled(ExitStatus::Numerical, {failure.diagnostic});
  } catch (const FileFault& fault) {
    throw spelled(status_of({fault.diagnostic}), {fault.diagnostic});
  } catch (const std::bad_alloc&) {
    throw file_error("out of memory", "use fewer or smaller indices");
  }
}

void Context::report(const std::vector<Diagnostic>& diagnostics, const std::string& prefix) {
  for (Diagnostic diagnostic : spell(diagnostics, dialect)) {
    diagnostic.message.insert(0, prefix);
    const auto is_same = [&](const Diagnostic& it) {
      return it.message == diagnostic.message && it.span.location() == diagnostic.span.location();
    };
    if (std::ranges::any_of(diagnostics_, is_same)) continue;
    if (on_diagnostic) on_diagnostic(diagnostic);
    diagnostics_.push_back(std::move(diagnostic));
  }
}

void Context::warn(std::string message, std::string advice, Span span) {
  report({{Severity::Warning, std::move(span), std::move(message), std::move(advice)}});
}

void Context::note(const std::string& text) const {
  if (on_note) on_note(spell(text, dialect));
}

void Context::progress(const char* label, double done, double total) const {
  if (on_progress) on_progress({label, done, total});
}

void Context::has_read(const std::vector<std::string>& paths) const {
  if (on_read) std::ranges::for_each(paths, on_read);
}

// A cluster's launcher usually starts one process for each core.
unsigned Context::thread_count() const {
  return threads ? *threads : (cluster != nullptr ? 1 : available_threads());
}

Context Context::for_part(unsigned own_threads) const {
  Context part;
  part.dialect = dialect;
  part.on_read = on_read;
  part.threads = own_threads;
  return part;
}

std::uint64_t Context::choose_seed(std::optional<std::uint64_t> given) {
  seed_ = given;
  if (!given) seed_ = cluster != nullptr ? cluster->drawn_seed() : (new_seed ? new_seed() : draw_seed());
  if (!given) note(fmt::format("using ⟨seed {}⟩", *seed_));
  return *seed_;
}

// Short enough to type.
std::uint64_t draw_seed() { return std::random_device()() % 1'000'000'000; }

ExitStatus status_of(const std::vector<Diagnostic>& diagnostics) {
  const bool in_file = std::ranges::any_of(diagnostics, [](const Diagnostic& it) {
    return it.severity == Severity::Error && !is_in_option(it.span);
  });
  return in_file ? ExitStatus::Fault : ExitStatus::Usage;
}

std::uint64_t count_in(const std::string& option, double value) {
  if (value >= 1 && value <= 1e15 && value == std::floor(value)) return static_cast<std::uint64_t>(value);
  throw usage_error(fmt::format("{} cannot be {}", option, value), "give a whole number from 1 to 1e15");
}

void require_apart(bool has_option, const std::string& option, bool has_other, const std::string& other) {
  if (has_option && has_other) throw usage_error(option + " excludes " + other, "leave out one of them");
}

}  // namespace epic::services
