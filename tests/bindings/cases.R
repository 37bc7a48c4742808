# The R package as it is installed. tests/e2e/test_bindings.py runs this in a folder of specs.
# Hutchinson's equation loses stability at r*tau = pi/2, with omega = r; from the history 1/2 its
# solution is exp(r*t/2)/2 up to t = tau.
library(ddegen)
options(OutDec = ",")
model <- dde_model("hutchinson.dde")

near <- function(got, want, tolerance) length(got) == length(want) && all(abs(got - want) < tolerance)
caught <- function(code) tryCatch(code, condition = identity)
fails <- function(code, class, words) {
  condition <- caught(code)
  inherits(condition, class) && grepl(words, conditionMessage(condition))
}
critical <- function(r, of = model) {
  dde_hopf(of, vary = list(tau = c(0, 4)), set = c(r = r))$crossings$value[1]
}
endless <- function(progress) dde_simulate(model, until = 1e12, every = 1e9, progress = progress)
simplified <- function(json) ddegen:::from_json(ddegen:::as_bytes(json))

rates <- seq(0.5, 3, length.out = 23)
run <- dde_simulate(model, until = 1.5, every = 1e-5, sensitivity = "r")
sweep <- dde_sweep(model, vary = list(tau = c(1, 2, 2)), until = 400, threads = 2)
whole <- '[{"a": 1, "m": [1, null]}, null, {"s": {"x": "u"}, "a": 2.5, "m": [3, 4]}]'
ragged <- simplified(whole)
beside <- function(name) {
  dde_model(file.path(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))), name))
}
heat <- dde_simulate(beside("heat.dde"), until = 1, every = 0.5, points = 5)
write.csv(data.frame(t = 1:3 / 2, x = exp(1:3 / 2) / 2), "counts.csv", row.names = FALSE)
fit <- dde_fit(model, "counts.csv", estimate = factor("r"), starts = 1L)
unlink("counts.csv")
writeLines(c("t,mm", "0,2", "9,2"), "rain.csv")
rain <- dde_model(text = c("x' = data(\"rain.csv\", t, mm)", "history x = 0"))
cube <- dde_model(text = c("index i in 1:2", "index k in 1:2", "index j in 1:3",
                           "param A[i, j, k] = 1", "x[i]' = 1 - sum(j, A[i, j, 1])*x[i]"))
cube_roots <- function(shape) dde_roots(cube, set = list(A = array(1:12, shape)))$roots[, 1]
curve <- Find(function(series) series$shape == "line", ddegen:::figure_of(fit)[[1]]$series)

stopifnot(
  "every digit is kept" = near(sapply(rates, critical), pi / 2 / rates, 1e-11),
  "a long solution is whole" = nrow(run) == 150001 && near(run$x, exp(run$t / 2) / 2, 1e-8),
  "sensitivities are columns" = near(run[["dx/dr"]], run$t * run$x / 2, 1e-7),
  "a part of a solution is plain" = identical(class(run[1:2, ]), "data.frame"),
  "objects are a data frame" = identical(sweep$points$regime, c("equilibrium", "periodic")),
  "rows are a matrix" = near(dde_roots(model, set = c(tau = pi / 2))$roots[1, ], c(0, 1), 1e-12),
  "absent keys are NA" = identical(ragged$a, c(1, NA, 2.5)) && identical(ragged$s$x, c(NA, NA, "u")),
  "absent rows are NA" = identical(ragged$m, rbind(c(1, NA), NA, c(3, 4))),
  "unequal rows stay a list" = identical(simplified("[[1], [2, 3], []]"), list(1, c(2, 3), list())),
  "escapes are read" = identical(simplified('["a\\n\\"\\\\\\u001f", "\u03c4"]'), c("a\n\"\\\037", "\u03c4")),
  "a text cut short is nothing" = all(lengths(lapply(substring(whole, 1, 0:(nchar(whole) - 1)), simplified)) == 0),
  "a cancelled run keeps its rows" = caught(endless(function(...) FALSE))$result$x[1] == 0.5,
  "an error in progress arrives" = fails(endless(function(...) stop("mine")), "error", "mine"),
  "Ctrl-C stops a command" = inherits(
    caught(endless(function(...) tools::pskill(Sys.getpid(), tools::SIGINT))), "interrupt"
  ),
  "and not the next" = near(critical(1), pi / 2, 1e-12),
  "an unknown option is named" = fails(dde_simulate(model, untl = 1), "dde_input_error", "`until`"),
  "in R's words" = fails(dde_hopf(model), "dde_error", "dde_hopf.model, vary = list.tau = c.0, 8"),
  "the next step can be pasted" = near(
    eval(str2lang(sub(".*Next: '(.*)' gives.*", "\\1", attr(dde_summary(model), "text"))))$crossings$value[1],
    pi / 2, 1e-12
  ),
  "a missing value is refused" = fails(dde_roots(model, set = list(r = NULL)), "dde_error", "r has 1"),
  "so is a change of the model" = fails(model$parameters["r"] <- 2, "dde_error", "cannot be changed"),
  "a factor is its text" = near(fit$parameters$r, 2, 1e-6),
  "a figure needs no second run" = near(curve$y, exp(curve$x) / 2, 1e-5),
  "an array takes a vector" = near(dde_roots(beside("decay.dde"), set = list(k = 3:4))$roots[, 1], -3:-4, 1e-12),
  "or an array of its shape" = near(cube_roots(c(2, 3, 2)), c(-9, -12), 1e-12),
  "and of no other" = fails(cube_roots(c(3, 2, 2)), "dde_input_error", "dimensions 2, 3, 2"),
  "a text finds its data here" = near(tail(dde_simulate(rain, until = 3)$x, 1), 6, 1e-9) && file.exists("rain.csv"),
  "space has a row for each place" = nrow(heat) == 15 && near(heat$u, 1 + exp(-heat$t) * cos(heat$space), 1e-6),
  "NA is refused" = fails(dde_simulate(model, until = NA), "dde_input_error", "not NA"),
  "a spec's error has its place" = fails(dde_model(text = "x' = y"), "dde_error", "^model.dde:1:"),
  "a caveat is a warning" = fails(dde_simulate(model, until = 20000), "dde_note", "faster than"),
  "a saved model loads again" = near(critical(1, unserialize(serialize(model, NULL))), pi / 2, 1e-12),
  "a notebook has the equations" = grepl("<math", ddegen:::model_html(model)),
  "and the verdict" = grepl("1.570796", ddegen:::result_html(dde_summary(model))),
  "derive gives formulas" = "K" %in% dde_derive(model)$equilibria$state$x
)
line <- dde_model(text = "param a = 1, b = 1\nx' = b\nhistory x = a")
seen <- data.frame(date = as.Date("2020-02-27") + c(3, 0, 1, 5, 2, 4), x = c(2.4, 1, 1.7, 3.3, 2.1, 3.2))
ours <- dde_fit(line, seen, estimate = c("a", "b"))
days <- as.numeric(seen$date - min(seen$date))
theirs <- lm(seen$x ~ days)
likelihood <- dde_likelihood(line, seen, estimate = c("a", "b"), sd = c(x = 2))
held <- dde_model(text = c("index i in 1:2", "param k[i] = data(\"k\")", "history x[i] = 0",
                           "x[i]' = k[i]*data(\"rain\", t, mm)"),
                  data = list(k = c(1, 3), rain = data.frame(t = c(0, 9), mm = 2)))
moves <- matrix(c(1, 3, 2, 4), 2, dimnames = list(c("b", "a"), c("a", "b")))
labelled <- dde_model(text = c("index i, j in 1:2", "param m[i, j] = data(\"m\")", "history x[i] = 0",
                               "x[i]' = sum(j, m[i, j])"), data = list(m = moves))
stopifnot("labelled rows follow the columns" = unlist(labelled$parameters) == c(3, 4, 1, 2))
part <- dde_simulate(held, times = c(1, 2))
for (method in list(coef, vcov, confint, fitted, residuals, logLik, AIC, BIC)) {
  stopifnot("a fit has the methods of lm" = near(method(ours), method(theirs), 1e-3))
}
stopifnot(
  "and its predictions" = near(
    as.matrix(predict(ours, as.Date("2020-02-27") + c(9, 7))[c("fitted", "lower", "upper")]),
    predict(theirs, data.frame(days = c(9, 7)), interval = "prediction"), 5e-3
  ),
  "a likelihood is a function" = near(likelihood(c(b = 1, a = 0)), sum(dnorm(seen$x, days, 2, log = TRUE)), 1e-8),
  "with a gradient" = near(attr(likelihood(0:1), "gradient")[["a"]], sum(seen$x - days) / 4, 1e-8),
  "tables come from memory" = near(dde_array(part, "x"), cbind(c(2, 4), c(6, 12)), 1e-9),
  "a run goes on" = near(dde_simulate(held, history = part, times = 3)[["x[2]"]], 18, 1e-9)
)
Sys.setenv(no_proxy = "127.0.0.1")
page <- dde_explore(model, set = c(r = 2), no_open = TRUE)
served <- function() readLines(paste0(page$address, "spec"), warn = FALSE)
stopifnot("a page has the model's settings" = grepl('"settings":["r=2"]', served(), fixed = TRUE))
close(page)
stopifnot("and ends when it is closed" = inherits(caught(served()), "condition"))
Sys.setenv(DDEGEN = "./absent")
stopifnot("it says how to get ddegen" = fails(dde_model("hutchinson.dde"), "dde_not_installed", "bootstrap"))
