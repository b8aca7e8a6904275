/* What the C tests share. `build/tests/km_tests expr/` runs the files whose paths contain that text. */
#ifndef TESTS_TESTING_H
#define TESTS_TESTING_H

#include "base/task.h"
#include "model/model.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

typedef void test_fn(km_arena *arena);
void register_test(const char *file, const char *name, test_fn *body);

/* Defines a test, whose body has an `arena` that is freed after it. */
#define TEST(name)                                                                                           \
    static test_fn name;                                                                                     \
    __attribute__((constructor)) static void register_##name(void) { register_test(__FILE__, #name, name); } \
    static void name(__attribute__((unused)) km_arena *arena)

_Noreturn void fail_test(const char *file, int line, const char *format, ...) KM_PRINTF(3);
bool is_near(double got, double wanted, double tolerance);

/* After the condition come a format and its arguments, which say what case failed. */
#define CHECK(condition, ...) ((condition) ? (void)0 : fail_test(__FILE__, __LINE__, __VA_ARGS__))
/* The tolerance is relative, unless `wanted` is zero. */
#define CHECK_NEAR(got, wanted, tolerance, label)                                                            \
    check_near(__FILE__, __LINE__, got, wanted, tolerance, label)
#define CHECK_OK(status) CHECK((status) == KM_OK, "%s failed", #status)
void check_near(const char *file, int line, double got, double wanted, double tolerance, const char *label);

/* These fail the test, showing the diagnostics, unless the model reads. `settings` is as --set, or NULL. */
const km_model *model_from_text(km_arena *arena, const char *text, const char *settings);
const km_model *model_from_catalogue(km_arena *arena, const char *name, const char *settings);
/* The diagnostics of reading a model, one after another. */
const char *diagnostics_of_text(km_arena *arena, const char *text);

/* A list that the arena frees, and all its text. */
km_diags *new_diags(km_arena *arena);
const char *text_of_diags(km_arena *arena, const km_diags *diags);

/* Repeatable random numbers: *seed moves on with each. */
double random_between(uint64_t *seed, double low, double high);
int random_below(uint64_t *seed, int count);

#endif
