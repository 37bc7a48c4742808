# Arguments: the compiled models, a model's name, its history, how many of the two parameters are
# lags, the end, the time to search for the maximum, the tolerance, and the points as p,q. Prints the
# CPU time that the loop took, then the first state's maximum at each point.
library(deSolve)
words <- commandArgs(trailingOnly = TRUE)
dyn.load(words[1])
numbers <- function(text) as.numeric(strsplit(text, ",")[[1]])
until <- as.numeric(words[5])
times <- c(0, seq(until - as.numeric(words[6]), until, length.out = 4000))
tolerance <- as.numeric(words[7])

highest <- function(point) {
  x <- dede(numbers(words[3]), times, paste0("sweep_", words[2]), NULL, dllname = "sweep_desolve",
            initfunc = NULL, rpar = point, rtol = tolerance, atol = tolerance / 100, maxsteps = 1e8,
            hmax = min(point[seq_len(as.integer(words[4]))]))[-1, 2]
  i <- 1 + which.max(x[2:(length(x) - 1)])
  x[i] - (x[i + 1] - x[i - 1])^2 / (8 * (x[i + 1] - 2 * x[i] + x[i - 1]))
}

start <- proc.time()
maxima <- sapply(lapply(words[-(1:7)], numbers), highest)
cat(sum((proc.time() - start)[1:2]), sprintf("%.17g", maxima), "\n")
