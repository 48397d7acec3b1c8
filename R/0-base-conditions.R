# Every error, warning and note of the package is raised here. Messages are cli
# templates: the user's text goes in through `{}`, never by pasting, so that a
# brace or a percent sign in a column name stays text. A value that only the template
# uses is passed in `.envir`, since the linter does not read templates.

# `kind` names the subclass: "panel" raises `sdlp_error_panel`.
abort_sdlp <- function(message, kind, ..., parent = NULL, .envir = parent.frame()) {
  if (!is.null(parent)) {
    pass_time_limit(parent)
  }
  cli::cli_abort(
    message,
    class = c(paste0("sdlp_error_", kind), "sdlp_error"),
    ...,
    parent = parent,
    call = entry_env(),
    .envir = .envir
  )
}

# An expired time limit is raised wherever R happens to be, and is no fault of the work at hand.
pass_time_limit <- function(error) {
  limits <- sprintf("reached %s time limit", c("elapsed", "CPU", "session elapsed", "session CPU"))
  expired <- vapply(gettext(limits, domain = "R"), grepl, NA, conditionMessage(error), fixed = TRUE)
  if (any(expired)) stop(error)
}

warn_sdlp <- function(message, kind, .envir = parent.frame()) {
  cli::cli_warn(message, class = c(paste0("sdlp_warning_", kind), "sdlp_warning"), .envir = .envir)
}

# A note is data: its text, named by its `kind`. A check returns its notes or NULL, and c() joins
# them.
new_note <- function(message, kind, .envir = parent.frame()) {
  text <- cli::ansi_strip(cli::format_inline(paste(message, collapse = " "), .envir = .envir))
  stats::setNames(text, kind)
}

# The notes that `check(item, ...)` gives for all the `items`.
notes_of <- function(items, check, ...) {
  unlist(lapply(unname(items), check, ...))
}

# Shows each of the `notes` as a message of class `sdlp_note_<kind>`.
raise_notes <- function(notes) {
  for (j in which(!duplicated(notes))) {
    rlang::inform(
      c(i = notes[[j]]),
      class = c(paste0("sdlp_note_", names(notes)[j]), "sdlp_note"),
      text = notes[[j]],
      kind = names(notes)[j],
      use_cli_format = TRUE
    )
  }
}

# The environment of the package's outermost call, which the user typed.
entry_env <- function() {
  for (depth in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(depth)), topenv())) {
      return(sys.frame(depth))
    }
  }
}

# A "did you mean" bullet for a misspelt `name`, or nothing if no choice is near.
suggest_name <- function(name, choices) {
  choices <- choices[!is.na(choices) & validEnc(choices) & validEnc(name)]
  if (length(choices) == 0) {
    return(NULL)
  }
  distance <- drop(utils::adist(name, choices, ignore.case = TRUE))
  # At a distance of its whole length, a name has nothing in common with the choice.
  if (min(distance) > min(max(2, nchar(name) / 2), nchar(name) - 1)) {
    return(NULL)
  }
  nearest <- choices[which.min(distance)]
  c(i = paste0("Did you mean `", escape_braces(nearest), "`?"))
}

escape_braces <- function(text) {
  gsub("([{}])", "\\1\\1", text)
}

# A message bullet filled in where it is written, to be raised elsewhere.
fill_bullet <- function(template, .envir = parent.frame()) {
  escape_braces(cli::format_inline(gsub("\\s+", " ", template), .envir = .envir))
}

# Among several fits, a condition names the one that it concerns.
with_job <- function(condition, job) {
  condition$message[1] <- paste0(job, ": ", condition$message[1])
  condition
}

name_warning <- function(job) {
  function(warning) {
    warning(with_job(warning, job))
    invokeRestart("muffleWarning")
  }
}
