# A source that is an object of Arrow or dbplyr.

object_source <- function(object) {
  database <- inherits(object, "tbl_sql")
  reading_source(NULL, {
    object <- dplyr::ungroup(object)
    prototype <- as.data.frame(dplyr::collect(utils::head(object, 0)))
  })
  list(kind = if (database) "database" else "arrow", prototype = prototype, object = object)
}
