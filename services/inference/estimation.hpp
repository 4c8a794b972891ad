#pragma once

#include <memory>

#include "inference/packing.hpp"
#include "services/inference/groups.hpp"
#include "services/parallel.hpp"
#include "support/shared_jobs.hpp"

// Shares out fits, samples and forecasts among threads and processes. Each is a class with these members:
//
//   Estimation(Request, Context&)   reads and checks, which is quick, and is done in every process
//   part_count()                    how many parts the long work has
//   compute(part, Context&)         does one, in any thread or process, and gives a packable Part
//   finish(parts, Context&)         makes the Result
namespace epic::services {

template <class Part>
struct Attempt {
  /// Nothing if it has failed; the messages then say why.
  std::optional<Part> part{};
  std::vector<Diagnostic> messages{};
  ExitStatus status = ExitStatus::Done;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(part, messages, status);
  }
};

/// Keeps a fault of the work with the context's other messages, and gives its status.
inline ExitStatus attempt_in(Context& context, const std::function<void()>& work) {
  try {
    context.perform(work);
    return ExitStatus::Done;
  } catch (const TaskError& error) {
    context.report(error.diagnostics);
    return error.status;
  }
}

/// Every part of each estimation, in that order.
template <class Estimation>
auto compute_parts(const std::vector<const Estimation*>& estimations, Context& context) {
  using Done = Attempt<typename Estimation::Part>;
  std::vector<std::pair<const Estimation*, std::size_t>> jobs;
  for (const Estimation* it : estimations) {
    for (std::size_t part = 0; part < it->part_count(); ++part) jobs.emplace_back(it, part);
  }
  const unsigned threads = context.thread_count();
  const auto spare_threads = static_cast<unsigned>(threads / std::max<std::size_t>(jobs.size(), 1));
  const auto do_job = [&](std::uint64_t job) {
    Context own = context.for_part(std::max(spare_threads, 1U));
    Done done;
    done.status = attempt_in(own, [&] { done.part = jobs[job].first->compute(jobs[job].second, own); });
    done.messages = own.diagnostics();
    return done;
  };
  std::vector<Done> all;
  share_jobs<Done>(
      jobs.size(), threads, context.cluster, [&] { return do_job; },
      [&](Done done) {
        all.push_back(std::move(done));
        context.progress("fit", static_cast<double>(all.size()), static_cast<double>(jobs.size()));
      });
  return all;
}

/// Takes as many attempts as the estimation has parts. Throws TaskError if one has failed.
template <class Estimation>
auto finish_from(Estimation& estimation, std::span<Attempt<typename Estimation::Part>> attempts,
                 Context& context) {
  std::vector<typename Estimation::Part> parts;
  for (auto& it : attempts.first(estimation.part_count())) {
    if (!it.part) throw TaskError(it.status, it.messages);
    context.report(it.messages);
    parts.push_back(std::move(*it.part));
  }
  return estimation.finish(std::move(parts), context);
}

/// A single part has all the threads and processes to itself.
template <class Estimation>
typename Estimation::Result estimate(Estimation estimation, Context& context) {
  if (estimation.part_count() > 1) {
    auto attempts = compute_parts<Estimation>({&estimation}, context);
    return finish_from<Estimation>(estimation, attempts, context);
  }
  std::vector<typename Estimation::Part> parts;
  parts.push_back(estimation.compute(0, context));
  return estimation.finish(std::move(parts), context);
}

/// `prepare` makes the estimation of one group's rows. A group that fails is reported and left out, unless
/// all do.
template <class Estimation>
Grouped<typename Estimation::Result> estimate_groups(
    const std::string& column, const RowGroups& groups,
    const std::function<Estimation(ProblemRequest, Context&)>& prepare, Context& context) {
  const std::vector<std::string>& labels = groups.labels();
  std::vector<Context> contexts(labels.size(), context.for_part());
  std::vector<std::optional<Estimation>> prepared(labels.size());
  std::vector<std::string> first_notes;
  contexts.front().on_note = [&](const std::string& it) { first_notes.push_back(it); };
  const auto prepare_one = [&](std::uint64_t i) {
    return attempt_in(contexts[i],
                      [&] { prepared[i].emplace(prepare(groups.request_for(labels[i]), contexts[i])); });
  };
  std::vector<ExitStatus> statuses;
  InOrder<ExitStatus>::run(
      labels.size(), context.thread_count(), [&] { return prepare_one; },
      [&](ExitStatus it) { statuses.push_back(it); });
  context.note(count_of(labels.size(), "group", "groups") + " by " + column);
  for (const std::string& it : first_notes) context.note(column + " " + labels.front() + ": " + it);

  std::vector<const Estimation*> ready;
  for (const std::optional<Estimation>& it : prepared) {
    if (it) ready.push_back(&*it);
  }
  auto attempts = compute_parts(ready, context);
  std::span unread(attempts);
  Grouped<typename Estimation::Result> result{column};
  std::vector<std::vector<Diagnostic>> messages;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (prepared[i]) {
      const auto own = std::exchange(unread, unread.subspan(prepared[i]->part_count()));
      statuses[i] = attempt_in(contexts[i], [&] {
        result.groups.push_back({labels[i], finish_from(*prepared[i], own, contexts[i])});
      });
    }
    const std::vector<Diagnostic>& own = messages.emplace_back(contexts[i].diagnostics());
    if (statuses[i] == ExitStatus::Done) continue;
    const auto fault = std::ranges::find(own, Severity::Error, &Diagnostic::severity);
    result.failures.emplace_back(labels[i], fault != own.end() ? fault->message : "");
  }
  if (!result.groups.empty()) {
    report_by_group(column, labels, messages, context);
    return result;
  }
  Context all = context.for_part();
  report_by_group(column, labels, messages, all);
  throw TaskError(statuses.front(), all.diagnostics());
}

/// For rows that are not grouped.
template <class Result>
Grouped<Result> as_one_group(const GroupRequest& groups, const std::function<Result()>& work) {
  if (groups.values.is_given()) {
    throw usage_error("⟨groups⟩ requires ⟨by⟩", "name the column of their labels");
  }
  Grouped<Result> all;
  all.groups.push_back({"", work()});
  return all;
}

}  // namespace epic::services
