#define R_NO_REMAP
#include <R_ext/Rdynload.h>
#include <R_ext/Utils.h>
#include <R_ext/Visibility.h>
#include <Rinternals.h>

/* Defined by `extendr_module!`. */
void R_init_sdlp_extendr(DllInfo *dll);

/* R calls this on loading. It is also the reference that makes the linker keep the Rust code. */
attribute_visible void R_init_sdlp(DllInfo *dll) {
    R_init_sdlp_extendr(dll);
}

static SEXP evaluate(void *call) {
    R_CheckUserInterrupt();
    return Rf_eval((SEXP) call, R_BaseEnv);
}

static SEXP keep_condition(SEXP condition, void *unused) {
    (void) unused;
    return condition;
}

/* Replaces the call in the list `box` by its value, or by the condition that stopped it. */
static void evaluate_caught(void *box) {
    SEXP classes = PROTECT(Rf_allocVector(STRSXP, 2));
    SET_STRING_ELT(classes, 0, Rf_mkChar("interrupt"));
    SET_STRING_ELT(classes, 1, Rf_mkChar("error"));
    SEXP call = VECTOR_ELT((SEXP) box, 0);
    SET_VECTOR_ELT((SEXP) box, 0, R_tryCatch(evaluate, call, classes, keep_condition, NULL, NULL, NULL));
    UNPROTECT(1);
}

/* Looks for an interrupt or an expired time limit, and then evaluates the call in the list `box`,
 * which receives the value or the condition. Returns 0 if R jumped in some other way. Call it from
 * R's thread only.
 *
 * A long jump would skip Rust's destructors, so every jump is stopped here. That consumes the
 * condition: the caller must signal it again once it has unwound.
 */
int sdlp_evaluate(SEXP box) {
    return R_ToplevelExec(evaluate_caught, box);
}
