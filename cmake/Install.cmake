# What `cmake --install` and the Debian package hold. The wheel has rules of its own, in python/.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set_target_properties(epic_api PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
install(TARGETS epic)
install(TARGETS epic_api EXPORT epic INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY api/epic TYPE INCLUDE)
install(EXPORT epic NAMESPACE epic:: FILE epicConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/epic)
write_basic_package_version_file(epicConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/epicConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/epic)

# The program prints its own manual and completions, so that they cannot fall behind its flags.
add_custom_command(
  OUTPUT epic.1.gz epic.bash _epic epic.fish
  COMMAND epic manual | gzip -9n > epic.1.gz
  COMMAND epic completion bash > epic.bash
  COMMAND epic completion zsh > _epic
  COMMAND epic completion fish > epic.fish
  DEPENDS epic)
add_custom_target(epic_installed ALL DEPENDS epic.1.gz epic_api)
set(share ${CMAKE_INSTALL_DATADIR})
install(FILES ${PROJECT_BINARY_DIR}/epic.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/epic.bash DESTINATION ${share}/bash-completion/completions RENAME epic)
install(FILES ${PROJECT_BINARY_DIR}/_epic DESTINATION ${share}/zsh/vendor-completions)
install(FILES ${PROJECT_BINARY_DIR}/epic.fish DESTINATION ${share}/fish/vendor_completions.d)
install(FILES README.md CHANGELOG.md CONTRIBUTING.md LICENSE THIRD_PARTY.md DESTINATION ${share}/doc/epic-lang)
install(FILES LICENSE DESTINATION ${share}/doc/epic-lang RENAME copyright)
install(FILES ${EPIC_LINKED_LICENCES} DESTINATION ${share}/doc/epic-lang/licences)
install(DIRECTORY docs examples DESTINATION ${share}/doc/epic-lang USE_SOURCE_PERMISSIONS)

# What the R package brings along: the library, and those that it needs and a bare system lacks.
set(for_r COMPONENT r EXCLUDE_FROM_ALL)
install(TARGETS epic_api RUNTIME_DEPENDENCY_SET needed LIBRARY DESTINATION lib ${for_r})
install(RUNTIME_DEPENDENCY_SET needed PRE_EXCLUDE_REGEXES "^ld-" "^lib(c|m|dl|rt|pthread|gcc_s|stdc\\+\\+|z)\\.so"
        LIBRARY DESTINATION lib ${for_r})
install(DIRECTORY api/epic DESTINATION include ${for_r})
install(FILES THIRD_PARTY.md ${EPIC_LINKED_LICENCES} DESTINATION licences ${for_r})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME epic-lang)
set(CPACK_PACKAGE_CONTACT "The epic project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "small language for epidemic models, and its interpreter")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "epic checks, compiles, solves, analyses and fits a table of reactions.")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# These are loaded only when they are needed, so dpkg-shlibdeps cannot see them.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libarchive13, libcairo2, fonts-dejavu-core, libgvc6, liblbfgsb0, libnlopt0, libsbml5, libsleef3")
set(CPACK_STRIP_FILES ON)
# Without epic-mpi, which has to be built against a cluster's own MPI.
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};epic;Unspecified;/")
include(CPack)
