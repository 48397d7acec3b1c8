# Checks the shape of the code, from its text alone:
# * an R file uses only files of its own or a lower layer, the digit that starts its name;
# * no two R files define the same name;
# * there is no cycle among the R files, nor among sibling modules of the Rust core;
# * the table under "## Map" in CONTRIBUTING.md covers every file, and names none that is gone.
# Usage: Rscript tools/structure.R

matches <- function(text, pattern) {
  unlist(regmatches(text, gregexpr(pattern, text, perl = TRUE)))
}

stack <- function(values, edges_of) do.call(rbind, lapply(values, edges_of))

new_edges <- function(from, to, name) data.frame(from = rep(from, length(to)), to, name)

# R files -----------------------------------------------------------------------------------------

defined_names <- function(code) {
  assignments <- Filter(function(line) is.call(line) && identical(line[[1]], quote(`<-`)), code)
  as.character(Filter(is.name, lapply(assignments, `[[`, 2)))
}

# Free variables, and the functions that cli's messages call in braces.
used_names <- function(code) {
  whole <- as.function(list(as.call(c(quote(`{`), as.list(code)))))
  interpolated <- matches(as.character(code), "(?<=\\{)\\w+(?=\\()")
  unique(c(suppressWarnings(codetools::findGlobals(whole)), interpolated))
}

# `home` has the file of each definition, by name.
r_edges <- function(code, home) {
  stack(names(code), function(file) {
    used <- intersect(used_names(code[[file]]), names(home)[home != file])
    new_edges(file, unname(home[used]), used)
  })
}

layer_problems <- function(edges) {
  layer <- function(files) match(substring(basename(files), 1, 1), 0:9, nomatch = 1)
  upward <- edges[layer(edges$to) > layer(edges$from), ]
  sprintf("A higher layer is used: %s", describe_edges(upward))
}

# Rust modules ------------------------------------------------------------------------------------

# The text of each module without its comments and tests, named as "crate::fit::gram".
rust_modules <- function(root) {
  files <- list.files(root, "\\.rs$", recursive = TRUE)
  files <- files[!grepl("(^|/)(tests|testing)(/|\\.rs$)", files)]
  text <- vapply(
    file.path(root, files),
    function(file) paste(sub("//.*", "", readLines(file)), collapse = " "),
    ""
  )
  paths <- sub("(/lib|/mod)?\\.rs$", "", file.path("crate", files))
  stats::setNames(sub("#\\[cfg\\(test\\)\\] *mod \\w+ \\{.*", "", text), gsub("/", "::", paths))
}

# "a::{b, c::{d, e}}" is a::b, a::c::d and a::c::e.
expand_path <- function(path) {
  group <- regexpr("\\{[^{}]*\\}", path)
  if (group < 0) {
    return(trimws(path))
  }
  if (substring(path, group + attr(group, "match.length")) == "") {
    items <- trimws(strsplit(gsub("[{}]", "", regmatches(path, group)), ",")[[1]])
    return(paste0(substring(path, 1, group - 1), items[nzchar(items)]))
  }
  prefix <- regexpr("(\\w+::)*\\{[^{}]*\\}", path)
  regmatches(path, prefix) <- toString(expand_path(regmatches(path, prefix)))
  expand_path(path)
}

parent_of <- function(path) sub("::[^:]*$", "", path)

# The full paths that a module names.
rust_paths <- function(module, text) {
  braces <- "(\\{(?:[^{}]|(?-1))*\\})"
  pattern <- paste0("(?:\\buse \\K\\w+|\\b(?:crate|super))(?:::\\w+)*(?:::", braces, ")?")
  vapply(
    unlist(lapply(matches(text, pattern), expand_path)),
    function(path) {
      base <- module
      while (startsWith(path, "super::")) {
        base <- parent_of(base)
        path <- sub("super::", "", path)
      }
      if (startsWith(path, "crate")) path else paste0(base, "::", sub("^self::", "", path))
    },
    ""
  )
}

# An edge joins the two siblings that hold its ends. A module and its own parts may use each other.
rust_edges <- function(root) {
  modules <- rust_modules(root)
  paths <- Map(rust_paths, names(modules), modules)
  follow_export <- function(path) {
    exports <- as.character(paths[[parent_of(path)]])
    c(exports[endsWith(exports, sub(".*::", "::", path))], path)[1]
  }
  stack(names(modules), function(module) {
    stack(paths[[module]], function(path) {
      ends <- strsplit(c(module, follow_export(path)), "::")
      shared <- seq_len(min(lengths(ends)))
      fork <- match(TRUE, ends[[1]][shared] != ends[[2]][shared], nomatch = 0)
      siblings <- vapply(ends, function(end) paste(end[seq_len(fork)], collapse = "::"), "")
      if (siblings[2] %in% names(modules)) new_edges(siblings[1], siblings[2], sub(".*:", "", path))
    })
  })
}

# Cycles and the map ------------------------------------------------------------------------------

describe_edges <- function(edges) {
  names <- split(edges$name, paste(edges$from, edges$to, sep = " -> "))
  sprintf("%s (%s)", names(names), vapply(names, function(used) toString(unique(used)), ""))
}

cycle_problems <- function(edges) {
  nodes <- unique(c(edges$from, edges$to))
  reaches <- matrix(FALSE, length(nodes), length(nodes), dimnames = list(nodes, nodes))
  reaches[cbind(edges$from, edges$to)] <- TRUE
  for (node in nodes) {
    reaches <- reaches | outer(reaches[, node], reaches[node, ], `&`)
  }
  cycles <- unique(lapply(nodes, function(node) nodes[reaches[node, ] & reaches[, node]]))
  vapply(
    cycles[lengths(cycles) > 0],
    function(cycle) {
      inside <- edges[edges$from %in% cycle & edges$to %in% cycle, ]
      paste(c("A cycle:", describe_edges(inside)), collapse = "\n  ")
    },
    ""
  )
}

# The map names paths from the project's root. They may hold `*`, or end in `/` for a whole folder.
map_problems <- function(files, guide) {
  lines <- readLines(guide)
  section <- cumsum(startsWith(lines, "## "))
  rows <- lines[section %in% section[lines == "## Map"] & startsWith(lines, "|")]
  entries <- gsub("`", "", matches(rows, "`(R|src)/[^`]*`"))
  covered <- lapply(sub("/$", "/*", entries), function(entry) {
    grep(utils::glob2rx(entry), files, value = TRUE)
  })
  c(
    sprintf("The map in %s lacks %s", guide, setdiff(files, unlist(covered))),
    sprintf("The map in %s names %s, which matches no file", guide, entries[lengths(covered) == 0])
  )
}

r_files <- list.files("R", "\\.R$", full.names = TRUE)
rust_roots <- c("src/rust/src", "src/rust/core/src")
rust_files <- list.files(rust_roots, "\\.rs$", recursive = TRUE, full.names = TRUE)
code <- lapply(stats::setNames(nm = r_files), parse, keep.source = FALSE, encoding = "UTF-8")
defined <- lapply(code, defined_names)
home <- stats::setNames(rep(r_files, lengths(defined)), unlist(defined))
calls <- r_edges(code, home)
imports <- rust_edges(rust_roots[2])
stopifnot(NROW(calls) > 0, NROW(imports) > 0)

problems <- c(
  sprintf("%s is defined again in %s", names(home), home)[duplicated(names(home))],
  layer_problems(calls),
  cycle_problems(calls),
  cycle_problems(imports),
  map_problems(c(r_files, rust_files), "CONTRIBUTING.md")
)
writeLines(problems)
cat(sprintf(
  "structure: %d problems in %d files\n",
  length(problems),
  length(c(r_files, rust_files))
))
quit(status = as.integer(length(problems) > 0))
