# estimate_R with its default prior and weekly windows, for each series of daily counts.
suppressMessages(library(EpiEstim))
files <- commandArgs(trailingOnly = TRUE)
given <- read.csv(files[1])
found <- lapply(split(given, given$series), function(one) {
  config <- make_config(mean_si = one$mean[1], std_si = one$sd[1])
  rt <- suppressMessages(suppressWarnings(estimate_R(one$count, "parametric_si", config = config)))$R
  data.frame(
    series = one$series[1], date = one$date[rt$t_end], lower = rt[["Quantile.0.05(R)"]],
    estimate = rt[["Median(R)"]], upper = rt[["Quantile.0.95(R)"]]
  )
})
write.csv(do.call(rbind, found), files[2], row.names = FALSE)
