# One program holds all the C tests; CTest runs it once for each file.
find_library(KM_LIBRARY_cmocka cmocka REQUIRED)
file(GLOB_RECURSE test_files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" test_*.c)
file(GLOB support_files CONFIGURE_DEPENDS support/*.c)
add_executable(km_tests ${test_files} ${support_files})
target_include_directories(km_tests PRIVATE ../src support)
target_link_libraries(km_tests PRIVATE km km_dependencies "${KM_LIBRARY_cmocka}")

foreach(file IN LISTS test_files)
    add_test(NAME "${file}" COMMAND km_tests "${file}")
endforeach()
