#include "base/source.h"
#include "testing.h"

TEST(numbers_are_shown_plainly) {
    static const struct {
        double value;
        const char *text;
    } cases[] = {
        {0.25, "0.25"}, {1200000, "1200000"}, {3e-9, "3e-9"}, {INFINITY, "inf"}, {2.0 / 3, "0.6667"}};
    for (int i = 0; i < KM_COUNT(cases); i++)
        assert_string_equal(km_show(arena, cases[i].value, 4), cases[i].text);
}

TEST(every_encoding_gives_the_same_text) {
    static const struct {
        const char *bytes;
        size_t length;
    } cases[] = {{"\xC3\xA9\nx", 4},
                 {"\xEF\xBB\xBF\xC3\xA9\r\nx", 8},
                 {"\xE9\rx", 3},
                 {"\xFF\xFE\xE9\0\r\0\n\0x\0", 10},
                 {"\xFE\xFF\0\xE9\0\n\0x", 8}};
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const km_source *source = NULL;
        CHECK_OK(km_source_decode(arena, "file", cases[i].bytes, cases[i].length, NULL, &source));
        CHECK(strncmp(source->text, "é\nx", strlen("é\nx")) == 0, "case %d gave '%s'", i, source->text);
    }
}

static km_status ask_too_much(void *arena) {
    km_alloc(arena, SIZE_MAX / 2, 8);
    return KM_OK;
}

TEST(a_lack_of_memory_is_a_status) {
    assert_int_equal(km_arena_guard(arena, ask_too_much, arena), KM_ENOMEM);
}
