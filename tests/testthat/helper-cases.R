# testthat's own, but a failure or an error inside a `for` loop or lapply() names the case at hand.
test_that <- function(desc, code) {
  test <- bquote(withCallingHandlers(.(substitute(code)), condition = .(name_case)))
  test <- structure(call("{", test), srcref = attr(substitute(code), "srcref")[c(1, 1)])
  eval(as.call(list(testthat::test_that, desc, test)), parent.frame())
}

name_case <- function(condition) {
  if (!inherits(condition, c("expectation_failure", "error"))) {
    return()
  }
  calls <- lapply(sys.calls(), `attributes<-`, NULL)
  frames <- sys.frames()
  callers <- c(globalenv(), frames)[sys.parents() + 1]
  # The code of the test, and of the tests' own functions that are running.
  is_own <- function(j) any(grepl("^(test|helper)-", utils::getSrcFilename(sys.function(j))))
  own <- vapply(seq_along(frames), is_own, NA)
  code <- c(calls, lapply(which(own), function(frame) body(sys.function(frame))))
  loops <- Filter(function(call) rlang::is_call(call, "for"), flatten(lapply(code, calls_in)))
  cases <- character()
  for (loop in unique(loops)) {
    inside <- lapply(calls_in(loop[[4]]), `attributes<-`, NULL)
    for (caller in callers[vapply(calls, function(x) any(vapply(inside, identical, NA, x)), NA)]) {
      name <- as.character(loop[[2]])
      cases[name] <- deparse1(get0(name, caller), nlines = 3)
    }
  }
  for (j in which(own & vapply(calls, identical, NA, quote(FUN(X[[i]], ...))))) {
    value <- callers[[j]]$X[callers[[j]]$i]
    cases[names(formals(sys.function(j)))[1]] <- names(value) %||% deparse1(value[[1]], nlines = 3)
  }
  if (length(cases) > 0) {
    shown <- toString(paste(names(cases), "=", substr(cases, 1, 150)))
    condition$message[1] <- paste0("Where ", shown, ":\n", condition$message[1])
    stop(condition)
  }
}
