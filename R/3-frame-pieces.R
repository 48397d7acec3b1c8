# The frame of a store. Its columns are the pilot's, and its `pieces` say how to make the frame of
# each piece: the `store`, the `recipe`, the `blueprint`, the `local` set and the `sample`'s key.

# evaluate_model(), with the summaries of all the rows in place of the pilot's own.
evaluate_in_scope <- function(model, scope, weights) {
  evaluated <- evaluate_model(model, scope, weights)
  for (name in names(scope$recipe$variables)) {
    frozen <- scope$recipe$variables[name]
    if (!identical(frozen[[1]]$call, evaluated$variables[[name]]$call)) {
      evaluated$variables[[name]]$value <- read_variables(frozen, scope, model$env)[[1]]$value
    }
    evaluated$variables[[name]]$frozen <- frozen[[1]]
  }
  evaluated
}

# new_frame() for one `sample` of pick_samples().
sample_frame <- function(model, evaluated, sample, settings, scope, blueprint = NULL) {
  if (is.null(scope$store)) {
    return(new_frame(model, evaluated, sample$picked(), settings, blueprint))
  }
  picked <- sample$picked()
  # The rows lost are counted later, in all the pieces.
  frame <- suppressMessages(new_frame(model, evaluated, picked, settings), "sdlp_note_lost")
  check_control_knots(frame$blueprint$controls)
  no_levels <- function(levels) lapply(levels, vctrs::vec_slice, 0L)
  frame$blueprint$effects <- lapply(frame$blueprint$effects, no_levels)
  blueprint <- replace(frame$blueprint, "effects", list(scope$effects))
  blueprint$model$env <- scope$recipe$model$env
  blueprint$calendar <- NULL
  parted <- !is.null(sample$label) && sample$label != full_sample
  frame$pieces <- list(
    store = scope$store,
    recipe = scope$recipe,
    blueprint = blueprint,
    local = scope$local,
    sample = if (parted) value_keys(split_values(scope$recipe$arguments, scope), which(picked)[1])
  )
  frame
}

check_control_knots <- function(controls) {
  for (plan in flatten(flatten(controls))) {
    if ("quantiles" %in% state_kinds(plan$states)) {
      abort_not_local(
        as.name(plan$name),
        "As a control, {.fn s} has its knots at quantiles of all the rows.",
        "Give them, as in {.code s(w, knots = c(-1, 0, 1))}."
      )
    }
  }
}

# `work(frame, ...)` for each piece of a frame, in a list. A frame in memory is one piece.
over_pieces <- function(frame, work, ..., label = "Reading the pieces") {
  pieces <- frame$pieces
  if (is.null(pieces)) {
    return(list(work(frame, ...)))
  }
  args <- list(plan = pieces[names(pieces) != "store"], work = work, args = list(...))
  map_pieces(pieces$store, work_on_piece, args, label, pieces$recipe$needs)
}

# The piece's frame also has its `number`, its `scope` and the model as `evaluated` there.
work_on_piece <- function(piece, store, plan, work, args) {
  seen <- evaluate_piece(read_piece(piece, store), store, plan$recipe)
  picked <- seen$picked
  if (!is.null(plan$sample)) {
    picked <- (picked %||% TRUE) & !is.na(match_labels(sample_keys(seen$split), plan$sample))
  }
  blueprint <- plan$blueprint
  frame <- without_notes(new_frame(blueprint$model, seen$evaluated, picked, NULL, blueprint))
  frame <- c(frame, list(number = piece$piece[1]), seen[c("scope", "evaluated")])
  work_with <- function(...) work(frame, ...)
  rlang::exec(work_with, !!!args)
}
