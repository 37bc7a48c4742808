# The page of `ddegen explore`, served by a process of its own.

pages <- new.env() # the pipe from each server, which ends when that is closed

dde_explore <- function(model, ...) {
  spec <- spec_of(model)
  if (length(spec$tables) > 0) {
    fail("dde_input_error", "the page reads data from files, so it takes no model with `data`")
  }
  options <- list(...)
  checked <- run(model, "explore", options) # here it opens no page
  if (isTRUE(options[["help"]])) return(checked)
  if (is.list(options[["set"]])) options$set <- by_element(options$set, names(model$parameters))
  flags <- .Call(C_words_for, "explore", options, refuse_value)[-1]
  files <- c(tempfile("ddegen-"), tempfile("ddegen-"))
  on.exit(unlink(files))
  writeBin(spec$content, files[1])
  words <- shQuote(c(find_program(), "explore", "--stdin", "--attached", flags, spec$path))
  server <- pipe(paste(c("exec", words, "<", shQuote(files[1]), "2>", shQuote(files[2])),
                       collapse = " "), "r")
  address <- readLines(server, 1)
  if (length(address) == 0) {
    close(server)
    fail("dde_computation_error", read_text(files[2]))
  }
  pages[[address]] <- server
  structure(list(address = address), class = "dde_page")
}

print.dde_page <- function(x, ...) {
  writeLines(x$address)
  invisible(x)
}

close.dde_page <- function(con, ...) {
  if (!is.null(pages[[con$address]])) close(pages[[con$address]])
  pages[[con$address]] <- NULL
  invisible()
}
