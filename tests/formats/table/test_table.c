#include "formats/table/table.h"
#include "testing.h"

#include <stdlib.h>
#include <time.h>

static km_status read_timeline(km_arena *arena, const char *text, size_t length, km_diags *diags,
                               km_timeline *out) {
    const km_table *table = NULL;
    km_timeline_request request = {.headers = {(const char *[]){"cases"}, 1, 0}, .has_options = true};
    KM_TRY(km_table_parse(arena, "d.csv", text, length, diags, &table));
    return km_table_timeline(arena, table, &request, diags, out);
}

/* Each holds 12, nothing and 1250.5, a week apart from Monday 26 February 2024 on. */
static const char *const spellings[] = {
    "date,cases\n2024-02-26,12\n2024-03-04,\n2024-03-11,1250.5\n",
    "\xEF\xBB\xBF"
    "Date ; CASES\r\n26/02/2024;12\r\n04/03/2024;NA\r\n11/03/2024;1.250,5\r\n",
    "jour\tcases\r26 f\xE9vr. 2024\t12\r4 mars 2024\tn/a\rlundi 11 mars 2024\t1\xA0"
    "250,5",
    "when,cases\n\"Feb 26, 2024\",12\n2024-03-04T00:00:00Z,-\n11th March 2024,\"1,250.5\"\n",
    "date,cases\n2/26/24,12\n3/4/24,NaN\n3/11/24,1.2505e3\n",
    "week,cases\n2024-W09,12\n2024W10,\n2024-S11,1250.5\n",
    "week,cases\n202409,12\n202410,\n202411,1250.5\n",
    "date,cases\n20240226,12\n20240304,\n20240311,1250.5\n",
    "date;cases\n45348;12\n45355;\n45362;1'250.5\n",
    "Cases,2024\nUpdated:,2024-04-01\n\n,date,note,cases\n,2024-03-11,\"a, "
    "\"\"b\"\"\nc\",1250.5\n\n,2024-02-26,,12\n"
    ",2024-03-04\nTotal,,,1262.5\nSource: made up\n",
    "date          cases   deaths\n26 Feb 2024      12        0\n 4 Mar 2024                1\n11 Mar 2024  "
    "1250.5        3\n",
    "date        all deaths    cases\n2024-02-26       1 000       12\n2024-03-04       2 000       "
    "NA\n2024-03-11       3 000  1 250,5\n",
    "# made up\n# date cases\n2024-02-26 12\n2024-03-04 NA\n2024-03-11 1250.5\n",
    "\"date\"\t\"cases\"\n\"1\"\t2024-02-26\t12\n\"2\"\t2024-03-04\tNA\n\"3\"\t2024-03-11\t1250.5\n",
    "| date | cases |\n|---|---|\n| 26.02.2024 | 12 |\n| 04.03.2024 | |\n| 11.03.2024 | 1250,5 |\n",
    "Weekly\nwhat,area,2/26/24,3/4/24,3/11/24,Total\ndeaths,7,0,1,3,4\nCases,7,12,,1250.5,1262.5\n",
};

TEST(every_spelling_gives_the_same_rows) {
    for (int i = 0; i < KM_COUNT(spellings); i++) {
        km_diags *diags = new_diags(arena);
        km_timeline line = {0};
        km_status status = read_timeline(arena, spellings[i], strlen(spellings[i]), diags, &line);
        CHECK(status == KM_OK && km_diags_count(diags) == 0, "%s\n%s", spellings[i],
              text_of_diags(arena, diags));
        const double *values = line.columns[0].values;
        CHECK(line.count == 3 && line.has_dates && values[0] == 12 && isnan(values[1]) && values[2] == 1250.5,
              "the values of\n%s", spellings[i]);
        for (int k = 0; k < 3; k++) CHECK(line.times[k] == 19779 + 7 * k, "time %d of\n%s", k, spellings[i]);
    }
}

TEST(numbers_and_numbered_times_are_read_by_their_context) {
    static const struct {
        const char *text;
        double time, value; /* of the last row */
    } cases[] = {
        {"t,cases\n1,987\n2,\"1,234\"\n", 2, 1234},
        {"t;cases\n1;987\n2;1.234\n", 2, 1234},
        {"t;cases\n1;0,5\n2;1,234\n", 2, 1.234},
        {"t;cases\n0,5;987\n1,5;1,234\n", 1.5, 1.234},
        {"t,cases\n1,2.500\n2,1.234\n", 2, 1.234},
        {"t,cases\n1,1\n2,−12.5%\n", 2, -0.125},
        {"when,cases\nWeek 1,3\nWeek 2,4\n", 2, 4},
        {"year,week,cases\n2021,1,5\n2020,52,3\n2020,53,4\n", 54, 5},
        {"day,1,2,3\ncases,5,6,7\n", 3, 7},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_timeline line = {0};
        CHECK(read_timeline(arena, cases[i].text, strlen(cases[i].text), NULL, &line) == KM_OK, "%s",
              cases[i].text);
        CHECK_NEAR(line.times[line.count - 1], cases[i].time, 0, cases[i].text);
        CHECK_NEAR(line.columns[0].values[line.count - 1], cases[i].value, 0, cases[i].text);
    }
}

TEST(what_could_be_misread_is_refused_with_its_place) {
    static const struct {
        const char *text, *message;
    } cases[] = {
        {"date,cases\n01/03/2024,3\n04/03/2024,9\n", "--date-format dmy"},
        {"date,cases\n13/03/2024,3\n03/14/2024,9\n04/05/2024,1\n",
         "d.csv:3:1: error: '03/14/2024' has the month first"},
        {"date,cases\n24-03-01,3\n24-03-02,9\n24-03-03,9\n24-03-04,9\n", "the year may come first or last"},
        {"date,cases\n2024-02-28,3\n2024-02-30,9\n", "d.csv:3:1: error: '2024-02-30'"},
        {"date,cases\n2023-W52,3\n2023-W53,9\n", "'2023-W53'"},
        {"date,cases\n2024-02-28,3\n7,9\n", "'7' is a number, but"},
        {"t;cases\n1;987\n2;1,234\n", "--decimal"},
        {"t\tcases\n1\t2,345\n2\t1,234\n", "may be 2345 or 2.345"},
        {"t,cases\n1,987\n2,1,234\n", "d.csv:3:5: error: this row has 3 cells"},
        {"t\tcases\n1\t5\t6\n2\t7\t8\n", "this row has 3 cells"},
        {"t deaths cases\n1 2 3\n2 4\n3 5 6\n", "this row has 2 cells"},
        {"t,cases\n1,3\n2,1O\n", "d.csv:3:3: error: '1O' in column 'cases'"},
        {"cases,t\n3,1\n#DIV/0!,2\n4,3\n", "'#DIV/0!'"},
        {"t,cases\n1,3\n2,1e999\n", "out of range"},
        {"t,cases\n1,3\n,4\n3,5\n", "numbers but no time"},
        {"t,cases,Cases ,cases\n1,3,4,5\n", "columns 2 and 4"},
        {"t,case\n1,3\n2,4\n", "did you mean 'case'"},
        {"from,to,cases\n2024-01-01,2024-01-07,3\n2024-01-08,2024-01-14,4\n", "--column t="},
        {"t,sex,cases\n1,f,3\n1,m,4\n2,f,5\n2,m,6\n", "--where 'sex=m'"},
        {"week,cases\n51,3\n52,4\n1,5\n", "new year"},
        {"1,3\n2,4\n", "no header"},
        {"\n\n", "is empty"},
        {"PK\x03\x04 and no more", "damaged"},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_diags *diags = new_diags(arena);
        km_status status =
            read_timeline(arena, cases[i].text, strlen(cases[i].text), diags, &(km_timeline){0});
        const char *said = text_of_diags(arena, diags);
        CHECK(status == KM_EINPUT && strstr(said, cases[i].message), "%s\ngave\n%s", cases[i].text, said);
    }
}

TEST(dates_agree_with_the_c_library) {
    static const char *const formats[] = {"%Y-%m-%d", "%d %B %Y", "%a %b %d, %Y", "%G-W%V-%u", "%d/%m/%Y"};
    uint64_t seed = 1;
    for (int i = 0; i < 2000; i++) {
        int day = random_below(&seed, 250000) - 180000;
        time_t seconds = (time_t)day * 86400;
        struct tm parts;
        char text[64];
        double got = NAN;
        CHECK(strftime(text, sizeof text, formats[i % KM_COUNT(formats)], gmtime_r(&seconds, &parts)) > 0,
              "%d", day);
        CHECK(km_read_date(text, "--start", KM_DAY_FIRST, NULL, &got) == KM_OK && got == day, "%s", text);
        CHECK(i % KM_COUNT(formats) > 0 || strcmp(km_show_date(arena, day), text) == 0, "showing %s", text);
    }
}

static km_status read_matrix(km_arena *arena, const char *text, int columns, const char ***out) {
    km_table_axis ages = {2, {(const char *[]){"young", "old"}, 2, 0}};
    const km_table *table = NULL;
    KM_TRY(km_table_parse(arena, "m.csv", text, strlen(text), NULL, &table));
    return km_table_matrix(arena, table, ages, columns == 2 ? ages : (km_table_axis){1}, KM_NOWHERE, NULL,
                           out);
}

TEST(a_matrix_reads_with_or_without_labels) {
    static const struct {
        int columns;
        const char *text;
    } cases[] = {
        {2, "0.5,1.5\n2.5,3.5\n"},
        {2, "0,5;1,5\n2,5;3,5"},
        {2, "  0,5   1,5\n  2,5   3,5\n"},
        {2, "Contacts, 2024\n\n,OLD,young\nold,3.5,2.5\nYoung,1.5,0.5\nTotal,5,3\n"},
        {2, "young old\nyoung 0.5 1.5\nold 2.5 3.5\n"},
        {2, "age,0,65\n0,0.5,1.5\n65,2.5,3.5\n"},
        {2, ",,\n,0.5,,1.5\n,2.5,,3.5\n"},
        {2, "old,age,young,size\n1.5,young,0.5,70\n3.5,old,2.5,30\n"},
        {1, "0.5,1.5\n"},
        {1, "old,young\n1.5,0.5\n"},

        {1, "age,share\nold,1.5\nyoung,0.5\n"},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const char **numbers = NULL;
        CHECK(read_matrix(arena, cases[i].text, cases[i].columns, &numbers) == KM_OK, "%s", cases[i].text);
        for (int k = 0; k < 2 * cases[i].columns; k++)
            CHECK_NEAR(strtod(numbers[k], NULL), k + 0.5, 0, cases[i].text);
    }
}

TEST(one_column_may_have_decimal_commas_unless_they_could_follow_labels) {
    const char **numbers = NULL;
    CHECK_OK(read_matrix(arena, "share\n0,75\n0,25\n", 1, &numbers));
    CHECK_NEAR(strtod(numbers[1], NULL), 0.25, 0, "the second share");
    CHECK(read_matrix(arena, "people\n0,75\n65,25\n", 1, &numbers) == KM_EINPUT, "ages, or 0.75 and 65.25");
}

TEST(a_matrix_of_another_size_is_never_trimmed_to_fit) {
    static const char *const cases[] = {
        "1,2\n3,4\n5,6\n", "1,2,3\n4,5,6\n", "a,1,2\nb,3,4\nc,5,6\n",           "1,2\n3\n",
        "1,2\n3,NA\n",     "1,2\n3,4,5\n",   ",old,adult\nold,1,2\nadult,3,4\n"};
    for (int i = 0; i < KM_COUNT(cases); i++)
        CHECK(read_matrix(arena, cases[i], 2, &(const char **){0}) == KM_EINPUT, "%s", cases[i]);
}

TEST(a_damaged_file_is_read_in_order_or_refused_with_a_message) {
    static const char alphabet[] = ",;\t \n\"#-./:019eW\xE9\xC2";
    uint64_t seed = 2;
    for (int i = 0; i < 3000; i++) {
        km_arena *scratch = km_arena_child(arena);
        char *text = km_copy(scratch, spellings[i % KM_COUNT(spellings)]);
        int length = (int)strlen(text);
        for (int k = random_below(&seed, 4); k >= 0; k--)
            text[random_below(&seed, length)] = alphabet[random_below(&seed, sizeof alphabet - 1)];
        km_diags *diags = new_diags(scratch);
        km_timeline line = {0};
        bool is_read = read_timeline(scratch, text, (size_t)length, diags, &line) == KM_OK;
        CHECK(is_read ? line.count > 0 : km_diags_count(diags) > 0, "%s", text);
        for (int k = 1; is_read && k < line.count; k++) CHECK(line.times[k - 1] <= line.times[k], "%s", text);
        km_status status = read_matrix(scratch, text, 1 + i % 2, &(const char **){0});
        CHECK(status == KM_OK || status == KM_EINPUT, "%s", text);
        km_arena_free(scratch);
    }
}
