# Finds the libraries, and gathers them in the target km_dependencies.
# Several have no pkg-config or CMake file that is usable without MPI, so all are found by name.
add_library(km_dependencies INTERFACE)

function(km_require header)
    string(MAKE_C_IDENTIFIER "${header}" key)
    find_path(KM_INCLUDE_${key} "${header}" PATH_SUFFIXES suitesparse REQUIRED)
    target_include_directories(km_dependencies SYSTEM INTERFACE "${KM_INCLUDE_${key}}")
    foreach(name IN LISTS ARGN)
        find_library(KM_LIBRARY_${name} "${name}" REQUIRED)
        target_link_libraries(km_dependencies INTERFACE "${KM_LIBRARY_${name}}")
    endforeach()
endfunction()

# A library that only some versions of a dependency have.
function(km_link_if_present key)
    find_library(KM_LIBRARY_${key} NAMES ${ARGN})
    if(KM_LIBRARY_${key})
        target_link_libraries(km_dependencies INTERFACE "${KM_LIBRARY_${key}}")
    endif()
endfunction()

km_require(cvodes/cvodes.h sundials_cvodes sundials_sunlinsolklu sundials_sunmatrixsparse)
km_link_if_present(sundials_core sundials_core) # SUNDIALS 7
km_require(klu.h)
km_link_if_present(arb flint-arb arb) # FLINT 2
km_require(flint/flint.h flint)
km_require(gmp.h gmp)
km_require(lapacke.h lapacke)
km_require(jansson.h jansson)
km_require(utf8proc.h utf8proc)
km_require(Random123/threefry.h)

find_package(OpenMP REQUIRED COMPONENTS C)
target_link_libraries(km_dependencies INTERFACE OpenMP::OpenMP_C m)
