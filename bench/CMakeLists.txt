# Each file of baselines/ is a plain program that does one workload as a user would write it by hand.
add_custom_target(baselines)
file(GLOB baseline_sources CONFIGURE_DEPENDS baselines/*.c)
foreach(source IN LISTS baseline_sources)
    get_filename_component(name "${source}" NAME_WE)
    add_executable(${name} EXCLUDE_FROM_ALL "${source}")
    target_compile_options(${name} PRIVATE -O2 -ffp-contract=fast -fno-math-errno $<$<STREQUAL:${CMAKE_SYSTEM_PROCESSOR},x86_64>:-march=native>)
    target_include_directories(${name} PRIVATE ../include ../src)
    target_link_libraries(${name} PRIVATE m)
    add_dependencies(baselines ${name})
endforeach()

# peers/by_desolve.py compiles this itself, to time that. The target gives the linters its compile command.
add_library(desolve_rates OBJECT EXCLUDE_FROM_ALL peers/desolve_rates.c)
