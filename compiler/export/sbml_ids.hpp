#pragma once

#include <map>
#include <set>
#include <string>

#include "compiler/model/model.hpp"

namespace epic {

/// Gives each element of each symbol an id that SBML allows and that nothing else has.
class SbmlIds {
 public:
  /// Plain names have the first claim.
  explicit SbmlIds(const Model& model);

  const std::string& of(SymbolId id, std::size_t element);
  /// As `S_child_north` for `S[child,north]`, and `beta` for `β`.
  std::string fresh(const std::string& name);

 private:
  const Model& model_;
  std::map<std::pair<SymbolId, std::size_t>, std::string> ids_;
  std::set<std::string> taken_;
  std::map<std::string, std::size_t> repeats_;
};

}  // namespace epic
