libs <- file.path(R_PACKAGE_DIR, paste0("libs", R_ARCH))
dir.create(libs, recursive = TRUE, showWarnings = FALSE)
file.copy(Sys.glob(c(paste0("*", SHLIB_EXT), "symbols.rds")), libs, overwrite = TRUE)

# file.copy would follow a link, and so keep a library under each of its names.
dir.create(file.path(R_PACKAGE_DIR, "lib"), showWarnings = FALSE)
file.copy(dir("libepic/lib", "[.]so[.][0-9]+$|yaml-cpp[.]so[.][0-9]+[.][0-9]+$", full.names = TRUE),
          file.path(R_PACKAGE_DIR, "lib"), overwrite = TRUE)
file.copy("libepic/licences", R_PACKAGE_DIR, recursive = TRUE)
