# Telling whether columns have changed. A fit keeps its data uncopied, and data.table edits and
# reorders them in place.

# Named by the `columns`' names; NA for NULL.
checksum_columns <- function(columns) {
  vapply(columns, checksum_column, "")
}

checksum_column <- function(column) {
  if (is.null(column)) {
    return(NA_character_)
  }
  checksum <- function(values) from_core(core_checksum(values))
  checksum_text <- function(text) checksum(writeBin(enc2utf8(text), raw(), useBytes = TRUE))
  if (!typeof(column) %in% c("double", "integer", "logical", "raw")) {
    text <- if (is.character(column)) as.vector(unclass(column)) else as.character(column)
    codes <- vctrs::vec_group_id(text)
    return(paste(checksum(codes), checksum_text(text[example_rows(codes)])))
  }
  paste0(checksum(column), if (is.factor(column)) checksum_text(levels(column)))
}

pick_columns <- function(data, names) {
  rlang::set_names(data$columns[match(names, names(data$columns))], names)
}

# The names of the `checksums` that the `columns` of those names no longer have.
changed_columns <- function(columns, checksums) {
  names(checksums)[!vctrs::vec_equal(checksum_columns(columns), checksums, na_equal = TRUE)]
}

abort_changed <- function(names) {
  abort_sdlp(
    c(
      "The fit's data have changed since it was made, in {.var {names}}.",
      i = "A fit does not copy its data, and data.table edits and reorders rows in place. To keep
           them apart, fit on {.code data.table::copy(data)}.",
      i = "Fit again with {.fn update}, or pass the data to use as {.arg data}."
    ),
    c("changed", "data")
  )
}
