# Usage: FILE. Its first line is the generation time's distribution from day 0, and each other an outbreak's
# counts. For each outbreak and window of seven days, it prints the last day and three quantiles of Rt.
lines <- lapply(strsplit(readLines(commandArgs(TRUE)[1]), ","), as.numeric)
config <- EpiEstim::make_config(si_distr = lines[[1]] / sum(lines[[1]]))
for (outbreak in seq_along(lines[-1])) {
  counts <- lines[[outbreak + 1]]
  found <- suppressMessages(EpiEstim::estimate_R(counts, "non_parametric_si", config = config))$R
  columns <- found[c("t_end", "Quantile.0.05(R)", "Median(R)", "Quantile.0.95(R)")]
  write.table(cbind(outbreak - 1, columns), sep = ",", row.names = FALSE, col.names = FALSE)
}
