#pragma once

#include "services/inference/fit_problem.hpp"

namespace epic::services {

struct GroupRequest {
  /// The column whose labels tell the groups of rows apart. Without it, all rows are one group.
  std::optional<std::string> column{};
  /// A row for each label, with a column for each of the model's values that differs between the groups.
  TableSource values{};
};

/// The results of groups of rows, each estimated on its own.
template <class Result>
struct Grouped {
  struct Group {
    std::string label;
    Result result;
  };

  /// Nothing if the rows were not grouped; there is then one result.
  std::optional<std::string> column{};
  std::vector<Group> groups{};
  /// The label of each group that has no result, and why.
  std::vector<std::pair<std::string, std::string>> failures{};

  const Result& first() const { return groups.front().result; }
};

/// The groups of a request's rows, in the order of their labels. Methods throw TaskError or TableFault.
class RowGroups {
 public:
  RowGroups(const ProblemRequest& request, const GroupRequest& groups, Context& context);

  const std::vector<std::string>& labels() const { return labels_; }
  /// With those of the other shards.
  const std::vector<std::string>& all_labels() const { return all_labels_; }
  /// Keeps only a shard's part of them.
  void narrow(const std::optional<std::string>& shard);
  /// The request for one group. Threads may call it at once.
  ProblemRequest request_for(const std::string& label) const;

 private:
  Values values_of(const std::string& label) const;

  ProblemRequest request_;
  std::string column_;
  TableSource values_;
  std::vector<std::string> all_labels_;
  std::vector<std::string> labels_;
};

/// Reports what several groups have said, each message once, after the labels of those that said it.
void report_by_group(const std::string& column, const std::vector<std::string>& labels,
                     const std::vector<std::vector<Diagnostic>>& messages, Context& context);

}  // namespace epic::services
