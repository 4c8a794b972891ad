#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

// The words in headings and labels, which people, spreadsheets and R all spell their own way.
namespace epic {

/// The letters and digits of a heading or a label, in lower case: what survives a spreadsheet or R.
std::string bare_label(std::string_view label);

/// Whether the label as the file has it may be the one that is asked for. Case and punctuation do not count,
/// but signs such as < and > do, and so does the break in 1-4.
bool labels_agree(std::string_view asked, std::string_view written);

/// In lower case. `MMWR_week`, `MMWR week` and `mmwrWeek` have the same two.
std::vector<std::string> words_of(std::string_view heading);

bool has_word(std::string_view heading, std::initializer_list<std::string_view> words);

/// Whether one of the texts lies anywhere in the bare heading.
bool mentions(std::string_view heading, std::initializer_list<std::string_view> texts);

bool says_date(std::string_view heading);
bool says_week(std::string_view heading);
bool says_month(std::string_view heading);

/// As `Total` and `All ages` do.
bool says_total(std::string_view label);

}  // namespace epic
