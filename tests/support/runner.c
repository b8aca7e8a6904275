/* Gathers the tests of all files, and hands those asked for to cmocka. */
#include "algebra/ring.h"
#include "testing.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_TESTS = 2000 };

typedef struct test {
    const char *file, *name;
    test_fn *body;
    km_arena *arena;
} test;

static test tests[MOST_TESTS];
static int test_count;

void register_test(const char *file, const char *name, test_fn *body) {
    if (test_count == MOST_TESTS) abort();
    tests[test_count++] = (test){file, name, body, NULL};
}

void fail_test(const char *file, int line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vprint_error(format, arguments);
    va_end(arguments);
    print_error("\n");
    _fail(file, line);
    abort();
}

bool is_near(double got, double wanted, double tolerance) {
    return got == wanted ||
           (isfinite(wanted) && fabs(got - wanted) <= tolerance * (wanted == 0 ? 1 : fabs(wanted)));
}

void check_near(const char *file, int line, double got, double wanted, double tolerance, const char *label) {
    if (!is_near(got, wanted, tolerance))
        fail_test(file, line, "%s: got %.17g, wanted %.17g", label, got, wanted);
}

static km_status call_body(void *context) {
    const test *t = context;
    t->body(t->arena);
    return KM_OK;
}

static void run_one(void **state) {
    test *t = *state;
    t->arena = km_arena_new();
    CHECK_OK(km_arena_guard(t->arena, call_body, t));
    km_arena_free(t->arena);
    km_algebra_release();
}

int main(int count, char **words) {
    static struct CMUnitTest chosen[MOST_TESTS];
    size_t found = 0;
    for (test *t = tests; t < tests + test_count; t++) {
        if (count < 2 || strstr(t->file, words[1]) || strcmp(t->name, words[1]) == 0)
            chosen[found++] = (struct CMUnitTest){.name = t->name, .test_func = run_one, .initial_state = t};
    }
    if (found == 0) (void)fputs("No test matches.\n", stderr);
    return found == 0 || _cmocka_run_group_tests("kermack", chosen, found, NULL, NULL) != 0;
}
