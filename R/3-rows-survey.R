# Finding a store's training rows. One pass over the pieces finds *examples*: units that show each
# category, each value of a discrete state, each period and each extreme. With one whole piece they
# make a panel in memory, from which the usual code learns what it would from all the rows. The same
# pass lists the levels of the fixed effects and the clusters.

# Each level of a set that several pieces share has its sums sent in every pass.
most_shared_levels <- 2e6

# The chunk of the training rows. Its task also has the `levels` of the `effects` and `clusters`,
# and the position of the `unit_set`: the effects that are nested in the units, and need none.
survey_store <- function(store, task) {
  base <- which.max(vapply(store$pieces, function(piece) sum(piece$rows), 0))
  unit_set <- nested_set(task$model$effects, store$index)
  found <- fold_on_workers(
    store$pieces[c(base, seq_along(store$pieces)[-base])],
    survey_piece,
    list(store = without_pieces(store), task = task, unit_set = unit_set),
    add_survey,
    label = "Finding levels",
    needs = worker_needs(task$formulas)
  )
  effects <- seq_along(found$sets) <= length(task$model$effects)
  if (unit_set == 0) {
    nested <- function(set) if (set$nested && set$count == NROW(set$keys)) set$count else 0
    counts <- vapply(found$sets[effects], nested, 0)
    unit_set <- if (any(counts > 0)) which.max(counts) else 0L
  }
  level_table <- function(set) if (NROW(set$keys) > 0) learn_levels(list(keys = as.list(set$keys)))
  levels <- replace(lapply(found$sets, level_table), unit_set, list(NULL))
  task$levels <- list(effects = levels[effects], clusters = levels[!effects])
  task$unit_set <- as.integer(unit_set)
  data <- bind_rows(c(list(read_piece(store$pieces[[base]], store)), found$rows))
  stored_chunk(data, store, task = task)
}

# The position of the finest set that crosses the unit with anything else, or 0.
nested_set <- function(sets, index) {
  holds <- vapply(sets, function(set) all(is_among(index$unit, set)), NA)
  if (length(index$unit) > 0 && any(holds)) unname(which.max(holds * lengths(sets))) else 0L
}

survey_piece <- function(piece, store, task, unit_set) {
  rows <- read_piece(piece, store)
  evaluated <- evaluate_piece(rows, store, task)
  split <- evaluated$split
  unit <- evaluated$rows$panel$unit
  usable <- usable_rows(task$model, evaluated, NULL)$usable
  probes <- list(period = value_probe(list(evaluated$rows$panel$period), seq_along(unit)))
  samples <- list(all = which(usable))
  if (!is.null(split)) {
    probes$split <- list(keys = split$keys, rows = example_rows(split$codes), most = Inf)
    by_code <- vctrs::vec_split(samples$all, split$codes[samples$all])
    samples[paste("sample", split$keys[by_code$key], recycle0 = TRUE)] <- by_code$val
  }
  for (name in names(samples)) {
    own <- sample_probes(task$model, evaluated, samples[[name]], piece$piece[1], unit_set)
    probes[paste(name, seq_along(own))] <- own
  }
  # The extremes of the columns are where a code for a missing value would be.
  for (name in names(Filter(function(x) is.numeric(x) && !is.object(x), rows))) {
    probes[[paste("column", name)]] <- extreme_probe(rows[[name]])
  }
  # Labels that differ only in case or spacing get a note.
  labels <- Filter(
    is_text,
    values_of(variables_of(flatten(task$model$effects), evaluated$variables))
  )
  for (j in seq_along(labels)) {
    probes[[paste("labels", j)]] <- value_probe(labels[j], which(!is.na(unit)), 2000)
  }
  probes <- lapply(probes, function(probe) c(probe, list(units = unit[probe$rows])))
  examples <- tabulate(unlist(lapply(probes, `[[`, "units")), count_codes(unit)) > 0
  kept <- which(examples[unit])
  survey_set <- function(group, j) if (j != unit_set) survey_effect(group, unit, unit_set == 0)
  groups <- c(evaluated$groups, evaluated$clusters)
  list(
    probes = probes,
    rows = vctrs::vec_slice(rows, kept),
    unit = unit[kept],
    sets = Map(survey_set, groups, seq_along(groups))
  )
}

# A probe has the `keys` that it saw and one of the `rows` of each. No more than `most` are wanted.
value_probe <- function(values, rows, most = Inf) {
  distinct <- function(rows) {
    rows[example_rows(compact_codes(group_codes(lapply(values, take_rows, rows))))]
  }
  found <- if (is.finite(most)) distinct(utils::head(rows, 10 * most))
  if (length(found) < most) {
    found <- distinct(rows)
  }
  found <- utils::head(found, most)
  list(keys = value_keys(values, found), rows = found, most = most)
}

# The greatest value is negated, so that a lower `low` is news at either end.
extreme_probe <- function(values, rows = NULL) {
  among <- if (is.null(rows)) values else values[rows]
  ends <- c(which.min(among), which.max(among))
  list(
    low = among[ends] * c(1, -1)[seq_along(ends)],
    rows = if (is.null(rows)) ends else rows[ends]
  )
}

# What a blueprint learns from the usable `rows` of one sample.
sample_probes <- function(model, evaluated, rows, piece, unit_set) {
  values <- function(exprs) values_of(variables_of(exprs, evaluated$variables))
  # Past this many, present_values() too gives up.
  categories <- function(values) c(value_probe(values, rows, 10 * limits$controls), all = TRUE)
  state <- function(value) {
    if (is_categorical(value)) {
      categories(list(value))
    } else {
      value_probe(list(value), rows, most_discrete_values + 1)
    }
  }
  control <- function(component) {
    inputs <- values(component$inputs)
    if (component$kind == "spline") {
      c(lapply(inputs, state), lapply(Filter(is.numeric, inputs), extreme_probe, rows))
    } else if (sloped_set(component, model) %in% unit_set) {
      # More groups than these have their slopes absorbed, and need no examples.
      groups <- unname(variables_of(component$inputs[-length(inputs)], evaluated$variables))
      list(value_probe(labels_of(groups), rows, most_slope_controls + 1))
    } else if (component$kind == "indicators") {
      variables <- unname(component_variables(component, evaluated$variables))
      list(categories(labels_of(variables[seq_len(
        length(inputs) - has_slope(component, variables)
      )])))
    } else {
      list(if (is_factor_control(inputs[[1]])) categories(inputs))
    }
  }
  # Enough rows with an outcome to tell whether a control is its lag.
  some_rows <- function(outcome) {
    some <- utils::head(rows[!is.na(outcome[rows])], 2000)
    list(keys = paste(piece, some, recycle0 = TRUE), rows = some, most = 2000)
  }
  c(
    list(value_probe(list(evaluated$rows$panel$period), rows)),
    lapply(values(model$outcomes), some_rows),
    lapply(values(flatten(lapply(model$terms, `[[`, "states"))), state),
    flatten(lapply(control_components(model$controls), control))
  )
}

# A set's `keys` in the rows of the panel, their `count`, and whether each is `nested` in a unit.
survey_effect <- function(group, unit, may_be_nested) {
  codes <- if (anyNA(unit)) replace(group$value, is.na(unit), NA) else group$value
  examples <- example_rows(codes)
  keys <- vctrs::vec_slice(key_table(group$keys), which(!is.na(examples)))
  list(
    name = group$name,
    keys = if (nrow(keys) > 0) keys,
    count = nrow(keys),
    nested = may_be_nested && all(unit[examples][codes] == unit, na.rm = TRUE)
  )
}

# Keeps the examples that show something new. The first piece is kept whole.
add_survey <- function(total, piece) {
  units <- NULL
  probes <- total$probes %||% list()
  for (name in names(piece$probes)) {
    probe <- piece$probes[[name]]
    known <- probes[[name]]
    if (length(probe$low) > 0) {
      new <- which(probe$low < (known %||% Inf))
      probes[[name]] <- pmin(probe$low, known %||% Inf)
    } else if (length(probe$keys) > 0) {
      new <- utils::head(which(!probe$keys %in% known), probe$most - length(known))
      probes[[name]] <- c(known, probe$keys[new])
      if (isTRUE(probe$all)) {
        check_limit(length(probes[[name]]), probe$most - 1, "categories of a variable")
      }
    } else {
      next
    }
    units <- c(units, probe$units[new])
  }
  first <- is.null(total)
  list(
    probes = probes,
    rows = c(total$rows, if (!first) list(vctrs::vec_slice(piece$rows, piece$unit %in% units))),
    sets = if (first) piece$sets else Map(add_effect, total$sets, piece$sets)
  )
}

add_effect <- function(total, piece) {
  if (is.null(total)) {
    return(NULL)
  }
  # One piece may hold an integer64 that only text can tell from its neighbours.
  tables <- Filter(Negate(is.null), list(total$keys, piece$keys))
  for (j in seq_along(piece$keys)) {
    if (any(vapply(tables, function(keys) is.character(keys[[j]]), NA))) {
      tables <- lapply(tables, function(keys) {
        replace(keys, j, list(if (is.character(keys[[j]])) keys[[j]] else key_text(keys[[j]])))
      })
    }
  }
  total$keys <- if (length(tables) > 0) vctrs::vec_unique(bind_rows(tables))
  if (NROW(total$keys) > most_shared_levels) {
    abort_sdlp(
      c(
        "The fixed effect {.code {total$name}} has too many levels for a panel that is not in
         memory.",
        i = "One set that holds the unit may have any number. The others are summed over the whole
             panel, and may have {show_count(most_shared_levels)} each."
      ),
      c("unsupported", "source")
    )
  }
  total$count <- total$count + piece$count
  total$nested <- total$nested && piece$nested
  total
}
