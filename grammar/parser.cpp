#include "grammar/parser.hpp"

#include <tao/pegtl/contrib/parse_tree.hpp>
#include <type_traits>

#include "grammar/statement_rules.hpp"
#include "grammar/syntax_faults.hpp"
#include "grammar/tree_reader.hpp"

namespace epic::grammar {
namespace {

template <class Rule>
    struct KeepsNode : std::bool_constant < requires {
  Rule::tag;
}>{};

// Every entry rule either matches or throws a SyntaxFault.
template <class Rule>
std::unique_ptr<ParseNode> parse_tree(Input& in) {
  return p::parse_tree::parse<Rule, ParseNode, KeepsNode>(in);
}

class FileParser {
 public:
  FileParser(const SourcePtr& source, Diagnostics& diagnostics)
      : source_(source), diagnostics_(diagnostics), reader_(source, diagnostics) {}

  syntax::File parse() && {
    std::size_t offset = next_statement(0);
    while (offset < source_->text().size() && !diagnostics_.full()) {
      Input in = input_at(offset);
      try {
        accept((*parse_tree<Statement>(in))[0]);
        offset = next_statement(offset_of(in.current()));
      } catch (const SyntaxFault& fault) {
        offset = next_statement(recover(offset, fault));
      }
    }
    if (diagnostics_.full()) file_.damage.module = true;
    if (in_scenario_ && !diagnostics_.has_errors()) {
      diagnostics_.error(file_.scenarios.back().name.span, "this scenario is never closed",
                         "end it with '}'");
    }
    return std::move(file_);
  }

 private:
  Input input_at(std::size_t offset) const { return Input(std::string_view(source_->text()).substr(offset)); }

  std::size_t offset_of(const char* position) const {
    return static_cast<std::size_t>(position - source_->text().data());
  }

  std::size_t next_statement(std::size_t offset) const {
    Input in = input_at(offset);
    p::parse<Separators>(in);
    return offset_of(in.current());
  }

  bool statement_starts_at(std::size_t offset) const {
    Input in = input_at(offset);
    try {
      return parse_tree<Statement>(in) != nullptr;
    } catch (const SyntaxFault&) {
      return false;
    }
  }

  void accept(const ParseNode& node) {
    if (node.tag == Tag::ScenarioOpen) {
      if (in_scenario_) {
        diagnostics_.error(reader_.span(node), "a scenario cannot hold another",
                           "end the one before with '}'");
      }
      file_.scenarios.push_back({reader_.name(node[1]), {}, {}});
      in_scenario_ = true;
    } else if (node.tag == Tag::ScenarioClose) {
      if (!in_scenario_ && !diagnostics_.has_errors()) {
        diagnostics_.error(reader_.span(node), "this '}' closes no scenario", "delete it");
      }
      in_scenario_ = false;
    } else if (in_scenario_) {
      reader_.append_statements(node, file_.scenarios.back().statements);
      file_.scenarios.back().mentions.merge(names_in(node.text));
    } else {
      reader_.append_statements(node, file_.statements);
    }
  }

  // Reports the fault and returns the offset at which to go on.
  std::size_t recover(std::size_t start, const SyntaxFault& fault) {
    const std::size_t position = offset_of(fault.position);
    const std::size_t fault_line = source_->line_start(position);
    // If the faulty line is sound by itself, the line before was cut short and swallowed it.
    const bool swallowed = fault_line > start && statement_starts_at(next_statement(fault_line));
    const bool cut_short = swallowed || (fault_line > start && position == source_->text().size());
    const Span statement{source_, start,
                         swallowed ? fault_line - 1 : end_of_faulty_statement(source_, start, position)};
    if (!cut_short || !report_cut_short({source_, start, swallowed ? fault_line : position}, diagnostics_)) {
      report_syntax_fault(statement, position, fault.expected, diagnostics_);
    }
    salvage_names(statement, file_.damage);
    const std::string_view lost = statement.text();
    if (lost.find('}') != std::string_view::npos) in_scenario_ = false;
    return statement.end;
  }

  SourcePtr source_;
  Diagnostics& diagnostics_;
  TreeReader reader_;
  syntax::File file_;
  bool in_scenario_ = false;
};

template <class Rule, class Item>
std::vector<Item> parse_list(const SourcePtr& source, Diagnostics& diagnostics,
                             Item (TreeReader::*read)(const ParseNode&) const) {
  std::vector<Item> items;
  Input in(source->text());
  try {
    const TreeReader reader(source, diagnostics);
    const auto root = parse_tree<Rule>(in);
    for (const auto& child : root->children) items.push_back((reader.*read)(*child));
  } catch (const SyntaxFault& fault) {
    const auto position = static_cast<std::size_t>(fault.position - source->text().data());
    report_syntax_fault({source, source->line_start(position), source->line_end(position)}, position,
                        fault.expected, diagnostics);
  }
  return items;
}

}  // namespace
}  // namespace epic::grammar

namespace epic {

syntax::File parse_file(const SourcePtr& source, Diagnostics& diagnostics) {
  return grammar::FileParser(source, diagnostics).parse();
}

std::vector<syntax::Expr> parse_expressions(const SourcePtr& source, Diagnostics& diagnostics) {
  return grammar::parse_list<grammar::ExpressionList>(source, diagnostics, &grammar::TreeReader::expression);
}

std::vector<syntax::Assignment> parse_assignments(const SourcePtr& source, Diagnostics& diagnostics) {
  return grammar::parse_list<grammar::AssignmentList>(source, diagnostics, &grammar::TreeReader::assignment);
}

}  // namespace epic
