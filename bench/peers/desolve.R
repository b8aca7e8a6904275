# Serves by_desolve.py. A request is a line: a name from `requests`, then its method, count and tolerance.
options(error = function() quit(status = 1), showErrorCalls = FALSE)
library(deSolve)

# A function of the start, the times, the parameters and the tolerances.
solver <- function(model, method) {
  setup <- paste0(model, "_setup")
  rates <- paste0(model, "_rates")
  if (model == "delays") {
    function(...) dede(..., func = rates, dllname = "rates", initfunc = setup, method = method)
  } else if (method == "lsoda") {
    function(...) lsoda(..., func = rates, dllname = "rates", initfunc = setup)
  } else if (method == "lsodes") {
    function(...) lsodes(..., func = rates, dllname = "rates", initfunc = setup, lrw = 200000)
  } else if (method %in% rkMethod()) {
    scheme <- rkMethod(method)
    function(...) rk(..., func = rates, dllname = "rates", initfunc = setup, method = scheme)
  } else {
    function(...) ode(..., func = rates, dllname = "rates", initfunc = setup, method = method)
  }
}

sweep <- function(method, points, rtol) {
  solve <- solver("w3", method)
  final_size <- function(beta) {
    solve(y = c(1e6 - 10, 0, 10, 0), times = c(0, 365), parms = beta, rtol = rtol, atol = 100 * rtol)[2, 5]
  }
  vapply(seq(0.15, 0.6, length.out = points), final_size, 0)
}

one_solve <- function(model, start, end, watched) {
  function(method, repeats, rtol) {
    solve <- solver(model, method)
    times <- seq(0, end, length.out = 11)
    for (i in seq_len(repeats)) rows <- solve(y = start, times = times, parms = 0, rtol = rtol, atol = rtol / 1000)
    rows[-1, 1 + watched]
  }
}

age_seeds <- 0.0001 * (1:16)
patch_seeds <- 0.002 + 0.001 * sin(2 * pi * (1:1000) / 1000)
kernel <- function(s) 0.4728437 * exp(-(0.4728437 + 0.2) * s)
memory <- integrate(function(s) kernel(s) * (0.5 + 0.2 * cos(s)), 0, 1)$value

requests <- list(
  version = function(...) as.character(packageVersion("deSolve")),
  clock = function(...) sum(proc.time()[1:2]),
  load = function(...) dyn.load("rates.so")[["name"]],
  w3 = sweep,
  ages = one_solve("ages", c(1 - age_seeds, rep(0, 16), age_seeds, rep(0, 16)), 1000, 33),
  ring = one_solve("ring", c(1 - patch_seeds, patch_seeds), 100, 1001),
  delays = one_solve("delays", c(1.2, 2, 0.7, 3, 0, memory), 200, 3)
)

input <- file("stdin", "r")
while (length(line <- readLines(input, 1)) > 0) {
  words <- strsplit(line, " ")[[1]]
  answer <- requests[[words[1]]](words[2], as.numeric(words[3]), as.numeric(words[4]))
  cat(if (is.numeric(answer)) sprintf("%.15g", answer) else answer, "\n")
  flush(stdout())
}
