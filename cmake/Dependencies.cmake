# Finds the libraries, and gathers them in the target km_dependencies.
# Several have no pkg-config or CMake file that is usable without MPI, so all are found by name.
add_library(km_dependencies INTERFACE)

function(km_require header)
    string(MAKE_C_IDENTIFIER "${header}" key)
    find_path(KM_INCLUDE_${key} "${header}" PATH_SUFFIXES suitesparse libxml2 cairo)
    if(NOT KM_INCLUDE_${key})
        message(FATAL_ERROR "${header} is missing. On Debian, 'scripts/install-packages build' installs all that is needed.")
    endif()
    target_include_directories(km_dependencies SYSTEM INTERFACE "${KM_INCLUDE_${key}}")
    foreach(name IN LISTS ARGN)
        find_library(KM_LIBRARY_${name} "${name}" REQUIRED)
        target_link_libraries(km_dependencies INTERFACE "${KM_LIBRARY_${name}}")
    endforeach()
endfunction()

# A library that is loaded when first needed (src/base/library.h). KM_SONAME_<name> is its file.
function(km_require_lazily header name)
    km_require(${header})
    find_library(KM_LIBRARY_${name} "${name}" REQUIRED)
    if(NOT KERMACK_BUNDLE)
        km_define_soname(${name} "${KM_LIBRARY_${name}}")
        return()
    endif()
    # auditwheel bundles only what is linked, and renames it. So an empty module links it, and is loaded in its place.
    file(CONFIGURE OUTPUT empty.c CONTENT "typedef int empty;")
    add_library(km_lazy_${name} MODULE "${CMAKE_BINARY_DIR}/empty.c")
    target_link_libraries(km_lazy_${name} PRIVATE -Wl,--no-as-needed "${KM_LIBRARY_${name}}")
    install(TARGETS km_lazy_${name} DESTINATION kermack)
    target_compile_definitions(km_dependencies INTERFACE "KM_SONAME_${name}=\"$ORIGIN/../kermack/libkm_lazy_${name}.so\"")
endfunction()

function(km_define_soname name path)
    execute_process(COMMAND "${CMAKE_OBJDUMP}" -p "${path}" OUTPUT_VARIABLE headers)
    string(REGEX MATCH "SONAME +([^\n]+)" line "${headers}")
    target_compile_definitions(km_dependencies INTERFACE KM_SONAME_${name}="${CMAKE_MATCH_1}")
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
km_require(klu.h klu)
km_link_if_present(arb flint-arb arb) # FLINT 2
km_require(flint/flint.h flint)
km_require(gmp.h gmp)
km_require(lapacke.h lapacke)
km_require(jansson.h jansson)
km_require(utf8proc.h utf8proc)
km_require(glpk.h glpk)
km_require(Random123/threefry.h)
km_require_lazily(cairo-pdf.h cairo)
km_require_lazily(sbml/SBMLTypes.h sbml)
km_require_lazily(zip.h zip)
km_require_lazily(libxml/xmlreader.h xml2)

if(KERMACK_MPI)
    find_package(MPI QUIET COMPONENTS C)
endif()
if(MPI_C_FOUND)
    target_include_directories(km_dependencies SYSTEM INTERFACE ${MPI_C_INCLUDE_DIRS})
    list(GET MPI_C_LIBRARIES 0 mpi_library)
    km_define_soname(mpi "${mpi_library}")
endif()

find_package(Threads REQUIRED)
target_link_libraries(km_dependencies INTERFACE Threads::Threads ${CMAKE_DL_LIBS} m)
