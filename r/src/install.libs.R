libs <- file.path(R_PACKAGE_DIR, paste0("libs", R_ARCH))
dir.create(libs, recursive = TRUE, showWarnings = FALSE)
file.copy(Sys.glob(c(paste0("*", SHLIB_EXT), "symbols.rds")), libs, overwrite = TRUE)

# file.copy would follow the links, and so keep a library under each of its names.
stopifnot(system2("cp", shQuote(c("-PR", "libepic/lib", "libepic/licences", R_PACKAGE_DIR))) == 0)
