# Run as a script: writes OUTPUT, a C file that defines the list SYMBOL of the text files FILES.
# A file's name loses the ending STRIP.
set(source "#include \"base/embedded.h\"\n\n")
set(entries "")
set(number 0)
foreach(path IN LISTS FILES)
    file(READ "${path}" bytes HEX)
    string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
    get_filename_component(name "${path}" NAME)
    string(REPLACE "${STRIP}" "" name "${name}")
    string(APPEND source "static const unsigned char text${number}[] = {${bytes}0};\n")
    # The tab sorts before any letter, so that "sir" comes before "sir-active".
    list(APPEND entries "{\"${name}\t\", (const char *)text${number}}")
    math(EXPR number "${number} + 1")
endforeach()
list(SORT entries)
list(JOIN entries ",\n    " entries)
string(REPLACE "\t" "" entries "${entries}")
file(WRITE "${OUTPUT}" "${source}\nconst km_embedded ${SYMBOL}[] = {\n    ${entries},\n    {0, 0}};\n")
