# One program holds all the C tests; CTest runs it once for each file.
find_library(KM_LIBRARY_cmocka cmocka REQUIRED)
file(GLOB_RECURSE test_files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" test_*.c)
file(GLOB support_files CONFIGURE_DEPENDS support/*.c)
add_executable(km_tests ${test_files} ${support_files} fuzz/targets.c)
set_source_files_properties(fuzz/test_findings.c PROPERTIES COMPILE_DEFINITIONS TESTS_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
target_include_directories(km_tests PRIVATE ../src support)
target_link_libraries(km_tests PRIVATE km km_dependencies "${KM_LIBRARY_cmocka}")

# Every internal header must compile beside every other, so that no name means two things.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/src" "${PROJECT_SOURCE_DIR}/src/*.h")
list(TRANSFORM headers REPLACE ".+" "#include \"\\0\"")
list(JOIN headers "\n" includes)
file(CONFIGURE OUTPUT all_headers.c CONTENT "${includes}\n")
target_sources(km_tests PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/all_headers.c")

foreach(file IN LISTS test_files)
    add_test(NAME "${file}" COMMAND km_tests "${file}")
endforeach()

# It links only with clang and KERMACK_FUZZ, which `make fuzz` sets.
add_executable(km_fuzz EXCLUDE_FROM_ALL fuzz/main.c fuzz/targets.c)
target_include_directories(km_fuzz PRIVATE ../src)
target_link_libraries(km_fuzz PRIVATE km km_dependencies)
target_link_options(km_fuzz PRIVATE -fsanitize=fuzzer)
