#include <gmock/gmock.h>

#include "data/records/selection.hpp"
#include "data/records/series.hpp"
#include "data/tables/array.hpp"
#include "support/text.hpp"

namespace epic::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Table table_of(const std::string& bytes) { return Table(make_source("t.csv", decode_text(bytes))); }

Axis ages() { return {"age", {"0-4", "5-64", "65+"}}; }
Axis sexes() { return {"sex", {"female", "male"}}; }
Axis counted() { return {"band", {"1", "2", "3"}, true}; }

std::vector<double> array_in(const std::string& text, const std::vector<Axis>& axes,
                             const std::optional<std::string>& column = {}) {
  std::vector<Diagnostic> warnings;
  return read_array(table_of(text), axes, column, {}, warnings);
}

template <class Read>
std::string fault_in(Read&& read) {
  try {
    read();
  } catch (const TableFault& fault) {
    return render(fault.diagnostic, false);
  }
  return "no fault";
}

TEST(Array, ReadsAMatrixHoweverItWasSaved) {
  for (const char* text : {
           "1.5,2\n3,4\n5,6",
           "1,5;2\r\n3;4\r\n\r\n5;6\r\n;\r\n",
           "1,5\t2\n3\t4\n5\t6\n",
           "  1.5   2\n  3     4\n  5     6  \n",
           "1,5 2\n3 4\n5 6\n",
           "\"1,5\",2\n3,4\n5,6\n",
           "\xEF\xBB\xBFsep=;\n1.5;2\n3;4\n5;6\n",
           "Contacts in K\xF6ln,,\n,,\n,female,male\n0-4,1.5,2\n5-64,3,4\n65+,5,6\nSource: a survey\n",
           "# a comment\nage;Male;FEMALE\n65+;6;5\n0\2264;2;1,5\n5-64;4;3\n",
           "female,age,,male\n1.5,0-4,,2\n3,5-64,,4\n5,65+,,6\n",
           "male,female\n2,1.5\n4,3\n6,5\n",
           "65+,5,6\n0-4,1.5,2\n5-64,3,4\n",
           "\"\",\"V1\",\"V2\"\n\"1\",1.5,2\n\"2\",3,4\n\"3\",5,6\n",
           "\"female\" \"male\"\n\"0-4\" 1.5 2\n\"5-64\" 3 4\n\"65+\" 5 6\n",
           ",0,1\n0,1.5,2\n1,3,4\n2,5,6\n",
           ",,\n,1.5,2,\n,3,4,\n,5,6,\n",
           "sex,age,n\nmale,65+,6\nfemale,0-4,1.5\nmale,0-4,2\nfemale,5-64,3\nmale,5-64,4\nfemale,65+,5\n",
       }) {
    EXPECT_EQ(fault_in([&] {
                EXPECT_THAT(array_in(text, {ages(), sexes()}), ElementsAre(1.5, 2, 3, 4, 5, 6)) << text;
              }),
              "no fault")
        << text;
  }
}

TEST(Array, ReadsAListHoweverItWasSaved) {
  for (const char* text : {"1200.5\n2\n3", "1200.5,2,3", ",0\n0-4,1200.5\n5-64,2\n65+,3\n",
                           "age,2020\n0-4,1200.5\n5-64,2\n65+,3\n", "n,age\n3,65+\n2,5-64\n1200.5,0-4\n",
                           "people\n1200,5\n2\n3\n", "age,people\n65+,3\n0-4,\"1,200.5\"\n5-64,2\n",
                           "Census,2020\nage,people\n0-4,1200.5\n5-64,2\n65+,3\n",
                           "X65.;X0.4;X5.64\n3;1.200,5;2\n", "0-4;1 200,5\n5-64;2\n65+;3\n",
                           "\"\",\"age\",\"n\"\n\"1\",\"65+\",3\n\"2\",\"0-4\",1200.5\n\"3\",\"5-64\",2\n"}) {
    EXPECT_EQ(fault_in([&] { EXPECT_THAT(array_in(text, {ages()}), ElementsAre(1200.5, 2, 3)) << text; }),
              "no fault")
        << text;
  }
  EXPECT_THAT(array_in("n,age,beds\n1,65+,30\n2,0-4,10\n3,5-64,20\n", {ages()}, "Beds"),
              ElementsAre(10, 20, 30));
}

TEST(Array, ADecimalCommaIsNeverTakenForARowNumber) {
  EXPECT_THAT(fault_in([] { array_in("d\n1,5\n2,3\n3,2\n", {ages()}); }), HasSubstr("ambiguous"));
  std::vector<Diagnostic> warnings;
  EXPECT_THAT(read_array(table_of("1,5\n2,3\n3,2\n"), {counted()}, {}, {.decimal_mark = ',', .date_form = {}},
                         warnings),
              ElementsAre(1.5, 2.3, 3.2));
}

TEST(Array, ASquareMatrixFollowsItsLabels) {
  EXPECT_THAT(array_in("male,female\n4,3\n2,1\n", {sexes(), sexes()}), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(array_in(",3,1,2\n2,6,4,5\n1,3,1,2\n3,9,7,8\n", {counted(), counted()}),
              ElementsAre(1, 2, 3, 4, 5, 6, 7, 8, 9));
  std::vector<Diagnostic> warnings;
  EXPECT_THAT(
      read_array(table_of(",c,a,b\na,3,1,2\nb,6,4,5\nc,9,7,8\n"), {counted(), counted()}, {}, {}, warnings),
      ElementsAre(1, 2, 3, 4, 5, 6, 7, 8, 9));
  EXPECT_EQ(warnings.size(), 1);
}

TEST(Array, NamesEachFault) {
  const std::vector<std::pair<const char*, const char*>> faults{
      {"1,2,3\n4,5,6\n", "wrong shape: it is 2 by 3, but 3 (age) by 2 (sex) values are due"},
      {"1,2\n3,4\n5,6\n7,8\n", "wrong shape: it is 4 by 2"},
      {"7,2,3\n4,5,6\n7,8,9\n", "wrong shape: it is 3 by 3"},
      {"1,2\n3\n5,6\n", "t.csv:2:1: error: the table has the wrong shape: this row has 1 cell"},
      {"1,2\n,4\n5,6\n", "t.csv:2:1: error: a value is missing"},
      {"1,2\n3,four\n5,6\n", "t.csv:2:3: error: 'four' is not a number"},
      {",female,mael\n0-4,1,2\n5-64,3,4\n65+,5,6\n", "unknown label 'mael' for index sex"},
      {"0-4,1,2\n5-64,3,4\n65+,5,6\nTotal,9,12\n", "unknown label 'Total'"},
      {"0-4,1,2\n5-64,3,4\n", "'65+' of index age is missing"},
      {"0-4,1,2\n0-4,3,4\n65+,5,6\n", "comes twice"},
      {"1.5;2\n3,5;4\n5;6\n", "another decimal mark"},
      {"1,200\t2\n3\t4\n5\t6\n", "'1,200' is ambiguous: it may be 1200 or 1.2"},
      {"\"1,2\n3,4\n", "never closed"},
      {"0-4,1%,2%\n", "percentage"},
      {"", "empty"}};
  for (const auto& fault : faults) {
    EXPECT_THAT(fault_in([&] { array_in(fault.first, {ages(), sexes()}); }), HasSubstr(fault.second));
  }
}

Series series_in(const std::string& text, const Conventions& conventions = {}) {
  std::vector<Diagnostic> warnings;
  const DataFile file(std::make_shared<const Table>(table_of(text)),
                      {.conventions = conventions,
                       .known_heading = "transit",
                       .model_calendar = Calendar{TimeUnit::Day, make_date(2020, 3, 1)}});
  return read_series(file, {"transit"}, {}, warnings);
}

TEST(Series, ReadsTimesAndDatesHoweverTheyWereSaved) {
  for (const char* text : {
           "t,transit\n0,1\n13,0.5\n",
           "Mobility in transit stations\n\nday Transit\n0 1\n13 0,5\n",
           "transit;date\n0,5;14.03.2020\n1;01.03.2020\n",
           "date,transit\n3/1/20,1\n3/7/20,NA\n3/14/20,0.5\n",
           "date,transit\n1/3/2020,1\n14/3/2020,0.5\n",
           "date,transit\n20200301,1\n20200314,0.5\n",
           "when\ttransit\n2020-03-01T18:00:00Z\t1\n2020-03-14 17:00\t0.5\n",
           "date,transit\n\"Mar 1, 2020\",1\n14-Mar-20,0.5\n",
           "\"date\" \"transit\"\n\"1\" 2020-03-01 1\n\"2\" 2020-03-14 0.5\n",
           ",t,transit\n0,0,1\n1,13,0.5\n",
       }) {
    const std::string fault = fault_in([&] {
      const Series series = series_in(text);
      EXPECT_THAT(series.times, ElementsAre(0, 13)) << text;
      EXPECT_THAT(series.values, ElementsAre(1, 0.5)) << text;
    });
    EXPECT_EQ(fault, "no fault") << text;
  }
}

TEST(Series, NamesEachFault) {
  const std::vector<std::pair<const char*, const char*>> faults{
      {"date,transit\n1/3/2020,1\n2/3/2020,0.5\n", "ambiguous: it may be 2020-03-01 or 2020-01-03"},
      {"date,transit\n2020-03-01,1\n2020-02-30,0.5\n", "'2020-02-30' is not a date"},
      {"t,trnasit\n0,1\n", "did you mean 'trnasit'?"},
      {"t,transit\n0,1\n0,2\n", "2 rows for t = 0"},
      {"t,transit\n0,1,5\n1,0,5\n", "this row has 3 cells, but the header has 2"},
      {"week,transit\n0,1\n1,2\n", "counts weeks, but the model counts days"},
      {"0,1\n1,2\n", "no header"}};
  for (const auto& fault : faults) {
    EXPECT_THAT(fault_in([&] { series_in(fault.first); }), HasSubstr(fault.second));
  }
  EXPECT_THAT(series_in("date,transit\n1/3/2020,1\n2/3/2020,0.5\n",
                        {.decimal_mark = {}, .date_form = DateForm::DayFirst})
                  .times,
              ElementsAre(0, 1));
}

}  // namespace
}  // namespace epic::test
