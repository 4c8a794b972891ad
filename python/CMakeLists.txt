# The wheel: the module, libepic and the command, with the libraries that a bare system lacks.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
nanobind_add_module(_core NB_STATIC NB_SUPPRESS_WARNINGS core.cpp)
target_link_libraries(_core PRIVATE epic::epic)

set_target_properties(_core PROPERTIES INSTALL_RPATH $ORIGIN/lib)
set_target_properties(epic_api PROPERTIES INSTALL_RPATH $ORIGIN)
set_target_properties(epic PROPERTIES INSTALL_RPATH $ORIGIN/../lib)
install(TARGETS _core DESTINATION epic)
install(TARGETS epic_api RUNTIME_DEPENDENCY_SET needed DESTINATION epic/lib)
install(TARGETS epic RUNTIME_DEPENDENCY_SET needed DESTINATION epic/bin)
install(RUNTIME_DEPENDENCY_SET needed DESTINATION epic/lib
        PRE_EXCLUDE_REGEXES "^ld-" "^lib(c|m|dl|rt|pthread|gcc_s|stdc\\+\\+|z)\\.so")
install(FILES _epic_command.py DESTINATION .)
install(FILES ${EPIC_LINKED_LICENCES} DESTINATION epic/licences)
