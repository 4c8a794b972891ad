#include "compiler/resolve/layer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/spelling.hpp"

namespace epic {
namespace {

const syntax::Time* time_in(const std::vector<Item>& items) {
  return items.empty() ? nullptr : std::get_if<syntax::Time>(items.front().statement);
}

bool same_time(const syntax::Time* a, const syntax::Time* b) {
  const auto origin = [](const syntax::Time* time) { return time->origin ? time->origin->text : ""; };
  return a != nullptr && b != nullptr && a->unit.text == b->unit.text && origin(a) == origin(b);
}

}  // namespace

Layer::Entry Layer::entry_for(const syntax::Statement& statement, const Module& module) {
  const auto entry = [&](Space space, const std::string& name, const Span& span) {
    return Entry{{space, name}, &module, span, {{&statement, &module}}};
  };
  const auto labelled = [&](const syntax::Name& label, const Span& span) {
    return label.text.empty()
               ? entry(Space::Unnamed, fmt::format("{}:{}", module.file.identity, span.begin), span)
               : entry(Space::Label, label.text, label.span);
  };
  if (const auto* it = std::get_if<syntax::Declaration>(&statement)) {
    return entry(Space::Name, it->name.text, it->name.span);
  }
  if (const auto* it = std::get_if<syntax::Index>(&statement)) {
    return entry(Space::Name, it->name.text, it->name.span);
  }
  if (const auto* it = std::get_if<syntax::Function>(&statement)) {
    return entry(Space::Function, it->name.text, it->name.span);
  }
  if (const auto* it = std::get_if<syntax::Observation>(&statement)) {
    return entry(Space::Observation, it->name.text, it->name.span);
  }
  if (const auto* it = std::get_if<syntax::Equation>(&statement)) {
    return entry(Space::Equation, it->target.text, it->target.span);
  }
  if (const auto* it = std::get_if<syntax::Reaction>(&statement)) return labelled(it->label, it->scheme);
  if (const auto* it = std::get_if<syntax::Event>(&statement)) return labelled(it->label, it->span);
  if (const auto* it = std::get_if<syntax::Infected>(&statement)) {
    return entry(Space::Infected, "infected", it->span);
  }
  if (const auto* it = std::get_if<syntax::Hosts>(&statement)) return entry(Space::Hosts, "hosts", it->span);
  if (const auto* it = std::get_if<syntax::Time>(&statement)) {
    return entry(Space::Time, "time", it->unit.span);
  }
  return entry(Space::Conserve, "conserve", std::get<syntax::Conserve>(statement).total.span);
}

Layer::Entry* Layer::find(const Key& key) {
  const auto place = places_.find(key);
  return place != places_.end() ? &entries_[place->second] : nullptr;
}

void Layer::put(Entry entry) {
  const auto [place, is_new] = places_.emplace(entry.key, entries_.size());
  if (is_new) entries_.emplace_back();
  entries_[place->second] = std::move(entry);
}

void Layer::import_layer(const Layer& imported, const Span& statement) {
  for (const Entry& entry : imported.entries_) {
    Entry* present = find(entry.key);
    if (present != nullptr && entry.key.first == Space::Conserve &&
        !entry.module->sees.contains(present->module) && !present->module->sees.contains(entry.module)) {
      for (const Item& item : entry.items) {
        if (std::ranges::count(present->items, item.statement, &Item::statement) == 0) {
          present->items.push_back(item);
        }
      }
    } else if (present == nullptr ||
               (entry.module != present->module && entry.module->sees.contains(present->module))) {
      put(entry);
    } else if (!present->module->sees.contains(entry.module) &&
               !same_time(time_in(present->items), time_in(entry.items))) {
      clashes_[entry.key] = {Severity::Error, statement,
                             fmt::format("'{}' comes from both {} and {}", entry.key.second,
                                         present->span.location(), entry.span.location()),
                             "declare it in this file to say which one holds"};
    }
  }
}

void Layer::remove(const syntax::Name& name, const Module& module) {
  bool found = false;
  for (const Space space :
       {Space::Label, Space::Name, Space::Equation, Space::Function, Space::Scenario, Space::Observation}) {
    const Entry* entry = find({space, name.text});
    // A state goes together with its equation; otherwise the first meaning of the name is the only one.
    if (entry == nullptr || (found && space != Space::Equation)) continue;
    found = true;
    clashes_.erase(entry->key);
    put({entry->key, &module, name.span});
    if (space == Space::Label) break;
  }
  if (found || module.syntax.damage.module) return;
  std::vector<std::string> known;
  for (const Entry& entry : entries_) {
    if (entry.key.first == Space::Label || entry.key.first == Space::Name) known.push_back(entry.key.second);
  }
  diagnostics_->error(
      name.span, fmt::format("nothing imported is called '{}'", name.text),
      suggest(name.text, known, "'remove' takes the label of an imported reaction, or an imported name"));
}

void Layer::declare(Entry entry, std::map<Key, Span>& declared) {
  clashes_.erase(entry.key);
  Entry* present = find(entry.key);
  const auto [first, is_first] = declared.emplace(entry.key, entry.span);
  if (is_first) {
    const syntax::Time* before = present != nullptr ? time_in(present->items) : nullptr;
    if (before != nullptr && before->unit.text != time_in(entry.items)->unit.text) {
      diagnostics_->warning(
          entry.span, fmt::format("the imported rates are per {}, and are not converted", before->unit.text),
          fmt::format("keep 'time {}', or declare those rates again", before->unit.text));
    }
    put(std::move(entry));
  } else if (entry.key.first == Space::Conserve || entry.key.first == Space::Equation) {
    present->items.push_back(entry.items.front());
  } else {
    diagnostics_->error(
        entry.span, fmt::format("'{}' is declared twice", entry.key.second),
        fmt::format("it is also on line {}; rename or delete one of them", first->second.line()));
  }
}

void Layer::amend(const Module& module, const std::vector<syntax::Statement>& statements) {
  for (const syntax::Statement& statement : statements) {
    if (const auto* removal = std::get_if<syntax::Remove>(&statement)) remove(removal->name, module);
  }
  std::map<Key, Span> declared;
  for (const syntax::Statement& statement : statements) {
    if (std::holds_alternative<syntax::Remove>(statement) ||
        std::holds_alternative<syntax::Import>(statement)) {
      continue;
    }
    declare(entry_for(statement, module), declared);
  }
  for (const auto& [key, clash] : clashes_) diagnostics_->error(clash.span, clash.message, clash.advice);
  clashes_.clear();
}

void Layer::add_scenarios(const Module& module) {
  std::map<Key, Span> declared;
  for (const syntax::Scenario& scenario : module.syntax.scenarios) {
    declare({{Space::Scenario, scenario.name.text}, &module, scenario.name.span, {}, &scenario}, declared);
  }
}

std::vector<Item> Layer::items() const {
  std::vector<Item> all;
  for (const Entry& entry : entries_) all.insert(all.end(), entry.items.begin(), entry.items.end());
  return all;
}

std::vector<std::pair<const syntax::Scenario*, const Module*>> Layer::scenarios() const {
  std::vector<std::pair<const syntax::Scenario*, const Module*>> all;
  for (const Entry& entry : entries_) {
    if (entry.scenario != nullptr) all.emplace_back(entry.scenario, entry.module);
  }
  return all;
}

}  // namespace epic
