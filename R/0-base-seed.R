# Seeded random numbers that leave the user's own stream alone.

# Evaluates `code` under `seed`, with the same generator whatever the session's. With no seed,
# `code` draws from the session's stream.
seeded <- function(seed, code) {
  if (is.null(seed)) {
    return(code)
  }
  withr::with_seed(
    check_whole(seed),
    code,
    .rng_kind = "Mersenne-Twister",
    .rng_normal_kind = "Inversion",
    .rng_sample_kind = "Rejection"
  )
}
