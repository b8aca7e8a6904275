cmake_minimum_required(VERSION 3.20)
project(kermack VERSION 0.1.0 DESCRIPTION "Analysis, proofs, simulation and fits for epidemic models" LANGUAGES C)

option(KERMACK_TESTS "Build the tests" OFF)
option(KERMACK_MPI "Spread work over MPI ranks, if MPI is installed" ON)
option(KERMACK_BUNDLE "Lay out a wheel so that auditwheel bundles the lazily loaded libraries too" OFF)
option(KERMACK_WERROR "Treat compiler warnings as errors" OFF)
option(KERMACK_FUZZ "Instrument for libFuzzer; it needs clang" OFF)
option(KERMACK_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
    add_compile_options(-O2 -g1) # line numbers for backtraces; full debug information slows the build by a third
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_DEFAULT_SOURCE _XOPEN_SOURCE=700 KM_VERSION="${PROJECT_VERSION}")
# Without contraction, the bits of a result do not depend on what the compiler chooses to fuse.
add_compile_options(-ffp-contract=off -fno-math-errno -fopenmp-simd -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes
                    -Wmissing-prototypes -Wvla -Wno-missing-field-initializers)
if(KERMACK_WERROR)
    add_compile_options(-Werror)
endif()
if(KERMACK_SANITIZE)
    set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    add_compile_options(${sanitizers} -O1 -fno-omit-frame-pointer)
    add_link_options(${sanitizers})
endif()
if(KERMACK_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(cmake/Dependencies.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
list(FILTER sources EXCLUDE REGEX "src/cli/[^/]*$")
set(kernel_sources ${sources})
list(FILTER kernel_sources INCLUDE REGEX "src/(engine|sweep)/kernels.c$")
list(REMOVE_ITEM sources ${kernel_sources})
add_library(km STATIC ${sources})
set_target_properties(km PROPERTIES OUTPUT_NAME kermack)
target_include_directories(km PUBLIC include PRIVATE src)
target_link_libraries(km PRIVATE km_dependencies)

# The program and the tests link the static library; other programs and Python use this one.
add_library(km_shared SHARED $<TARGET_OBJECTS:km>)
set_target_properties(km_shared PROPERTIES OUTPUT_NAME kermack EXPORT_NAME kermack)
target_link_libraries(km_shared PRIVATE km_dependencies)
target_link_options(km_shared PRIVATE "LINKER:--version-script=${CMAKE_SOURCE_DIR}/packaging/exports.map")

# The lane kernels, once for each instruction set.
function(km_add_kernels isa)
    add_library(km_${isa} OBJECT ${kernel_sources})
    target_include_directories(km_${isa} PRIVATE include src)
    target_compile_definitions(km_${isa} PRIVATE KM_ISA=${isa})
    target_compile_options(km_${isa} PRIVATE ${ARGN})
    # Interleaves the long chains of log and exp, which GCC does not do by itself on x86.
    target_compile_options(km_${isa} PRIVATE $<$<C_COMPILER_ID:GNU>:-fschedule-insns -fsched-pressure>)
    if(KERMACK_FUZZ)
        # They read no input, and clang takes many minutes to instrument them.
        target_compile_options(km_${isa} PRIVATE -fno-sanitize=all)
    elseif(KERMACK_SANITIZE)
        # Every access to memory is still checked. These would keep the loops' locals out of registers, at twenty times the cost.
        target_compile_options(km_${isa} PRIVATE -O2 -fno-sanitize-address-use-after-scope
                               -fno-sanitize=alignment,null,pointer-overflow,object-size)
    endif()
    target_sources(km PRIVATE $<TARGET_OBJECTS:km_${isa}>)
    target_sources(km_shared PRIVATE $<TARGET_OBJECTS:km_${isa}>)
endfunction()
km_add_kernels(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    km_add_kernels(avx2 -mavx2 -mfma)
    km_add_kernels(avx512 -mavx512f -mavx512dq -mfma)
endif()

function(km_embed symbol strip)
    set(output "${CMAKE_BINARY_DIR}/${symbol}.c")
    add_custom_command(OUTPUT "${output}"
        COMMAND ${CMAKE_COMMAND} "-DFILES=${ARGN}" -DSYMBOL=${symbol} -DSTRIP=${strip} "-DOUTPUT=${output}"
                -P "${CMAKE_SOURCE_DIR}/cmake/Embed.cmake"
        DEPENDS ${ARGN} cmake/Embed.cmake VERBATIM)
    target_sources(km PRIVATE "${output}")
endfunction()
file(GLOB catalogue CONFIGURE_DEPENDS models/*.epi)
file(GLOB page_files src/render/page.*)
km_embed(km_catalogue_files .epi ${catalogue})
km_embed(km_page_files .none ${page_files})

file(GLOB cli_sources CONFIGURE_DEPENDS src/cli/*.c)
add_executable(kermack ${cli_sources})
target_link_libraries(kermack PRIVATE km km_dependencies)

include(cmake/Install.cmake)
add_subdirectory(bench)
if(KERMACK_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
