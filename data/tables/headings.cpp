#include "data/tables/headings.hpp"

#include <algorithm>
#include <array>

#include "support/text.hpp"

namespace epic {
namespace {

bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }

struct LabelParts {
  std::string bare;
  /// The same, with a space wherever something parts two digits.
  std::string spaced;
  /// Each sign, and the length of `bare` where it stands.
  std::vector<std::pair<std::string_view, std::size_t>> signs;
  bool has_percent = false;
  /// It may be a name in a model, or one that R has made, and neither can hold a sign.
  bool is_identifier = true;
};

std::string_view sign_for(char32_t code_point) {
  switch (code_point) {
    case '<': return "<";
    case '>': return ">";
    case U'≤':
    case U'⩽': return "<=";
    case U'≥':
    case U'⩾': return ">=";
    case '+': return "+";
    default: return "";
  }
}

LabelParts parts_of_label(std::string_view label) {
  const std::string folded = fold_lookalikes(label);
  LabelParts parts;
  bool has_break = false;
  bool has_joints = false;
  char32_t last = ' ';
  for (std::string_view rest = folded; !rest.empty();) {
    const std::string_view before = rest;
    const char32_t code_point = take_code_point(rest);
    const bool is_joint = code_point == '_' || code_point == '.';
    if (!is_joint && continues_name(code_point)) {
      if (has_break && is_digit(code_point) && !parts.bare.empty() && is_digit(parts.bare.back())) {
        parts.spaced += ' ';
      }
      parts.bare += before.substr(0, before.size() - rest.size());
      parts.spaced += before.substr(0, before.size() - rest.size());
      has_break = false;
    } else {
      has_break = true;
      has_joints = has_joints || is_joint;
      parts.is_identifier = parts.is_identifier && is_joint;
      parts.has_percent = parts.has_percent || code_point == '%';
      // A dash between two words or numbers only joins them.
      const bool is_dash = code_point == '-' || code_point == U'−' || code_point == U'–';
      const bool is_minus = is_dash && (rest.empty() || rest[0] == ')' || (rest[0] == ' ' && last != ' ') ||
                                        (parts.bare.empty() && is_digit(rest[0])));
      if (code_point == '=' && (last == '<' || last == '>')) {
        parts.signs.back().first = last == '<' ? "<=" : ">=";
      } else if (is_minus || !sign_for(code_point).empty()) {
        parts.signs.emplace_back(is_minus ? "-" : sign_for(code_point), parts.bare.size());
      }
    }
    last = code_point;
  }
  parts.is_identifier = parts.is_identifier && has_joints;
  return parts;
}

// Whether the first is the second with its signs left out, in a way that leaves no doubt of them.
bool only_lacks_signs(const LabelParts& plain, const LabelParts& full) {
  const bool is_open_band =
      full.signs.size() == 1 &&
      full.signs[0] == std::pair<std::string_view, std::size_t>("+", full.bare.size()) &&
      is_digit(full.bare.back());
  return plain.signs.empty() && (plain.is_identifier || is_open_band);
}

}  // namespace

std::string bare_label(std::string_view label) { return parts_of_label(label).bare; }

bool labels_agree(std::string_view asked, std::string_view written) {
  const LabelParts one = parts_of_label(asked);
  LabelParts other = parts_of_label(written);
  if (one.bare.empty()) return false;
  // R puts an X before a heading that starts with a digit or a sign.
  if (written.size() > 1 && written[0] == 'X' && (is_digit(written[1]) || written[1] == '.') &&
      one.bare != other.bare) {
    other = parts_of_label(written.substr(1));
  }
  if (one.bare != other.bare) return false;
  const bool runs_together = !is_digit(one.bare[0]) && one.spaced == one.bare;
  if (one.spaced != other.spaced && !runs_together) return false;
  if (one.has_percent && !other.has_percent && !other.is_identifier) return false;
  return one.signs == other.signs || only_lacks_signs(one, other) || only_lacks_signs(other, one);
}

std::vector<std::string> words_of(std::string_view heading) {
  std::vector<std::string> words;
  const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
  const auto is_upper = [](char c) { return c >= 'A' && c <= 'Z'; };
  std::size_t begin = 0;
  for (std::size_t i = 0; i <= heading.size(); ++i) {
    const bool is_letter = i < heading.size() && (is_lower(heading[i]) || is_upper(heading[i]) ||
                                                  static_cast<unsigned char>(heading[i]) > 0x7F);
    if (is_letter && !(i > 0 && is_upper(heading[i]) && is_lower(heading[i - 1]))) continue;
    if (i > begin) words.push_back(fold_lookalikes(heading.substr(begin, i - begin)));
    begin = is_letter ? i : i + 1;
  }
  return words;
}

bool has_word(std::string_view heading, std::initializer_list<std::string_view> words) {
  const std::vector<std::string> own = words_of(heading);
  return std::ranges::find_first_of(own, words) != own.end();
}

bool mentions(std::string_view heading, std::initializer_list<std::string_view> texts) {
  const std::string bare = bare_label(heading);
  return std::ranges::any_of(texts,
                             [&](std::string_view text) { return bare.find(text) != std::string::npos; });
}

bool says_date(std::string_view heading) {
  const std::string bare = bare_label(heading);
  return mentions(heading, {"date", "datum"}) || bare == "data" || bare == "fecha";
}

bool says_week(std::string_view heading) {
  return mentions(heading, {"week", "woche", "semaine", "semana", "settimana"}) ||
         has_word(heading, {"wk", "kw", "ew", "epiwk"}) || heading == "SE";
}

bool says_month(std::string_view heading) { return mentions(heading, {"month", "monat", "mois", "mese"}); }

bool says_total(std::string_view label) {
  constexpr std::array words{"total",   "totals",    "grandtotal", "sum",       "overall", "all",
                             "allages", "bothsexes", "gesamt",     "insgesamt", "summe"};
  return std::ranges::count(words, bare_label(label)) > 0;
}

}  // namespace epic
