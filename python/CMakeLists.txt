# The wheel: the module, libepic and the command. auditwheel adds the libraries that a bare system lacks.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
nanobind_add_module(_core NB_STATIC NB_SUPPRESS_WARNINGS core.cpp)
target_link_libraries(_core PRIVATE epic::epic)

set_target_properties(_core PROPERTIES INSTALL_RPATH $ORIGIN/lib)
install(TARGETS _core DESTINATION epic)
install(TARGETS epic_api DESTINATION epic/lib)
install(TARGETS epic DESTINATION epic/bin)
install(FILES _epic_command.py DESTINATION .)
install(FILES ${EPIC_LINKED_LICENCES} DESTINATION epic/licences)
