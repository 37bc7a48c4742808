# The ddegen program, which compiles specs and derives formulas; and errors.

soname <- "libdde.so.0" # whose structures src/module.c has

fail <- function(class, message, result = NULL) {
  stop(errorCondition(message, result = result, class = c(class, "dde_error")))
}

# ddegen's exit status and libdde's dde_status agree in that 2 is bad input.
fail_with <- function(status, message, result = NULL) {
  fail(if (status == 2) "dde_input_error" else "dde_computation_error", message, result)
}

fail_to_find <- function(...) {
  fail("dde_not_installed", paste0(
    ..., ". In ddegen's source folder, run `./bootstrap build install prefix=$HOME/.local`, ",
    "or `./bootstrap deb` for a Debian package; ",
    "or set the environment variable DDEGEN to the program's path."
  ))
}

warn <- function(notes) {
  for (note in notes) warning(warningCondition(note, class = "dde_note"))
}

find_program <- function() {
  name <- if (nzchar(Sys.getenv("DDEGEN"))) Sys.getenv("DDEGEN") else "ddegen"
  program <- Sys.which(name)
  if (!nzchar(program)) fail_to_find("the program ", name, " was not found")
  program
}

read_text <- function(path) {
  paste(readLines(path, encoding = "UTF-8", warn = FALSE), collapse = "\n")
}

content_of <- function(path) {
  is_readable <- file.access(path, 4) == 0 && !dir.exists(path)
  if (is_readable) readBin(path, "raw", file.size(path))
}

# With a link for whatever the spec names in quotes, since its data files lie beside it.
copy_to <- function(path, spec) {
  writeBin(spec$content, path)
  pieces <- strsplit(rawToChar(spec$content[spec$content != 0]), "\"(\\./)?|/", useBytes = TRUE)
  Encoding(pieces[[1]]) <- "unknown"
  names <- intersect(setdiff(list.files(dirname(spec$path)), basename(path)), pieces[[1]])
  for (name in names(spec$tables)) write_table(spec$tables[[name]], file.path(dirname(path), name))
  names <- setdiff(names, names(spec$tables))
  for (name in names) file.symlink(paste0(dirname(spec$path), "/", name), dirname(path))
  path
}

# The output of `ddegen COMMAND SPEC FLAGS`, on a copy unless the file has the spec's content.
run_program <- function(spec, command, flags = NULL) {
  program <- find_program()
  Encoding(spec$path) <- "unknown" # its bytes, even if it was saved in another locale
  folder <- tempfile("ddegen-")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  files <- paste0(folder, "/", c(basename(spec$path), ".out", ".err"))
  is_in_place <- length(spec$tables) == 0 && identical(content_of(spec$path), spec$content)
  path <- if (is_in_place) spec$path else copy_to(files[1], spec)
  status <- system2(program, shQuote(c(command, path, flags)), stdout = files[2], stderr = files[3])
  said <- gsub(paste0(folder, "/"), "", read_text(files[3]), fixed = TRUE)
  if (grepl("there is no command or file 'module'", said, fixed = TRUE)) {
    fail_to_find(program, " is older than this package")
  }
  if (status != 0) fail_with(status, if (nzchar(said)) said else "ddegen was interrupted")
  warn(said[nzchar(said)])
  read_text(files[2])
}

seen <- new.env() # the programs that have compiled a model

# A process cannot exchange the libdde that its first model loaded.
note_upgrade <- function() {
  program <- file.info(find_program())
  seen[[paste(program$size, as.numeric(program$mtime))]] <- TRUE
  if (length(seen) > 1) {
    warn(paste("ddegen has changed since the first model was loaded; until R is restarted, the",
               "analyses are those of the earlier one"))
  }
}

load_spec <- function(spec) {
  lines <- strsplit(run_program(spec, "module"), "\n", fixed = TRUE)[[1]]
  path <- paste(lines[-(1:2)], collapse = "\n")
  Encoding(path) <- "unknown"
  if (lines[2] == "temporary") on.exit(file.remove(path, dirname(path)))
  if (lines[1] != soname) fail_to_find("ddegen has ", lines[1], ", and this package needs ", soname)
  note_upgrade()
  handle <- .Call(C_load_module, path)
  if (is.character(handle)) fail_to_find("cannot load the model: ", handle)
  handle
}
