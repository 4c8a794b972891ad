#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "compiler/resolve/program.hpp"

namespace epic {

/// The statements that hold for one file: those it imports, as its own statements amend them.
class Layer {
 public:
  explicit Layer(Diagnostics& diagnostics) : diagnostics_(&diagnostics) {}

  void import_layer(const Layer& imported, const Span& statement);
  /// Call once, after all imports.
  void amend(const Module& module, const std::vector<syntax::Statement>& statements);
  void add_scenarios(const Module& module);

  std::vector<Item> items() const;
  std::vector<std::pair<const syntax::Scenario*, const Module*>> scenarios() const;

 private:
  enum class Space : std::uint8_t {
    Name,
    Function,
    Label,
    Equation,
    Conserve,
    Infected,
    Hosts,
    Time,
    Scenario,
    Observation,
    Unnamed
  };
  using Key = std::pair<Space, std::string>;

  /// What one file says under one key. It is empty where the file removed it.
  struct Entry {
    Key key;
    const Module* module = nullptr;
    Span span{};
    std::vector<Item> items{};
    const syntax::Scenario* scenario = nullptr;
  };

  static Entry entry_for(const syntax::Statement& statement, const Module& module);
  Entry* find(const Key& key);
  void put(Entry entry);
  void remove(const syntax::Name& name, const Module& module);
  void declare(Entry entry, std::map<Key, Span>& declared);

  Diagnostics* diagnostics_;
  std::vector<Entry> entries_;
  std::map<Key, std::size_t> places_;
  /// Keys on which two imports disagree, with the message to give unless the file settles it.
  std::map<Key, Diagnostic> clashes_;
};

}  // namespace epic
