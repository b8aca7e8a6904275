/* Runs each target on its seeds, among which are the inputs on which it once failed. */
#include "base/source.h"
#include "fuzz.h"
#include "testing.h"

#include <glob.h>

TEST(no_kept_input_brings_a_target_down) {
    for (const fuzz_target *target = fuzz_targets; target->name; target++) {
        glob_t found = {0};
        CHECK(glob(km_format(arena, "%s/fuzz/seeds/%s/*", TESTS_FOLDER, target->name), 0, NULL, &found) == 0,
              "%s has no seeds", target->name);
        for (size_t i = 0; i < found.gl_pathc; i++) {
            km_text bytes = {.arena = arena};
            CHECK_OK(km_read_bytes(&bytes, found.gl_pathv[i], KM_NOWHERE, NULL));
            target->run(km_text_string(&bytes), bytes.length);
        }
        globfree(&found);
    }
}
