find_package(Threads REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(pegtl 3 REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(cereal 1.3 REQUIRED)
find_package(CLI11 2 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19)

# Whatever can be is linked statically, because loading shared libraries would be most of a short run.
llvm_map_components_to_libnames(EPIC_LLVM_LIBRARIES orcjit nativecodegen vectorize scalaropts)

find_path(UTF8PROC_INCLUDE_DIR utf8proc.h REQUIRED)
find_library(UTF8PROC_LIBRARY NAMES libutf8proc.a utf8proc REQUIRED)
add_library(utf8proc::utf8proc UNKNOWN IMPORTED)
set_target_properties(utf8proc::utf8proc PROPERTIES
  IMPORTED_LOCATION ${UTF8PROC_LIBRARY}
  INTERFACE_INCLUDE_DIRECTORIES ${UTF8PROC_INCLUDE_DIR})

find_path(MINIZIP_INCLUDE_DIR minizip/unzip.h REQUIRED)
add_library(epic::zipped_xml INTERFACE IMPORTED)
target_include_directories(epic::zipped_xml INTERFACE ${MINIZIP_INCLUDE_DIR})
foreach(name minizip z expat)
  find_library(EPIC_LIBRARY_${name} NAMES lib${name}.a ${name} REQUIRED)
  target_link_libraries(epic::zipped_xml INTERFACE ${EPIC_LIBRARY_${name}})
endforeach()

find_path(YAML_INCLUDE_DIR yaml-cpp/yaml.h REQUIRED)
find_library(YAML_LIBRARY NAMES libyaml-cpp.a yaml-cpp REQUIRED)
find_library(YAML_SHARED_LIBRARY yaml-cpp REQUIRED)
# Debian's archive is not position-independent, so only a program can hold it.
add_library(epic::yaml INTERFACE IMPORTED)
target_include_directories(epic::yaml INTERFACE ${YAML_INCLUDE_DIR})
target_link_libraries(epic::yaml INTERFACE
  $<IF:$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>,${YAML_LIBRARY},${YAML_SHARED_LIBRARY}>)

# SUNDIALS's own package files would bring in MPI and PETSc.
find_path(SUNDIALS_INCLUDE_DIR cvodes/cvodes.h REQUIRED)
find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse REQUIRED)
add_library(sundials::cvodes_klu INTERFACE IMPORTED)
target_include_directories(sundials::cvodes_klu INTERFACE ${SUNDIALS_INCLUDE_DIR} ${KLU_INCLUDE_DIR})
foreach(name sundials_cvodes sundials_sunlinsolklu sundials_sunmatrixsparse sundials_nvecserial
             klu amd colamd btf suitesparseconfig)
  find_library(EPIC_LIBRARY_${name} NAMES lib${name}.a ${name} REQUIRED)
  target_link_libraries(sundials::cvodes_klu INTERFACE ${EPIC_LIBRARY_${name}})
endforeach()

find_path(NLOPT_INCLUDE_DIR nlopt.h REQUIRED)
find_path(ARCHIVE_INCLUDE_DIR archive_entry.h REQUIRED)
find_path(SBML_INCLUDE_DIR sbml/SBMLDocument.h REQUIRED)
find_path(CAIRO_INCLUDE_DIR cairo.h PATH_SUFFIXES cairo REQUIRED)
find_path(GRAPHVIZ_INCLUDE_DIR gvc.h PATH_SUFFIXES graphviz REQUIRED)

# Only epic-mpi needs it, and is left out without it.
find_package(MPI COMPONENTS C)

# The packages carry the notices of whatever is compiled into them, where the system has those.
set(EPIC_LINKED_LICENCES "")
foreach(package llvm-19-dev tao-pegtl-dev libboost1.74-dev libfmt-dev libcli11-dev nlohmann-json3-dev libutf8proc-dev
                libsundials-dev libsuitesparse-dev libeigen3-dev libminizip-dev zlib1g-dev libexpat1-dev
                libcereal-dev libzstd-dev libyaml-cpp-dev)
  if(EXISTS /usr/share/doc/${package}/copyright)
    configure_file(/usr/share/doc/${package}/copyright licences/${package}.txt COPYONLY)
    list(APPEND EPIC_LINKED_LICENCES ${PROJECT_BINARY_DIR}/licences/${package}.txt)
  endif()
endforeach()
